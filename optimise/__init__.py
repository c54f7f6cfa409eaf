"""The decision: models, search, and checking and pricing a plan."""
