"""Airports, their clocks, and the dated legs of one week."""
