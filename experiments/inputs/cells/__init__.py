"""What one cell of a table means: numbers, clock times, dates, units and codes."""
