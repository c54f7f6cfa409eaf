"""The schedule as a decision: flights dropped, added and moved."""
