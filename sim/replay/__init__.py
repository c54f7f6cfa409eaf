"""Passengers booking against the real seats of a plan."""
