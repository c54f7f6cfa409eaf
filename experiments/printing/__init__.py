"""A result's charts and tables, for a paper."""
