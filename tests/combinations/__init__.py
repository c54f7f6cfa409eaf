"""Random tiny cases with random features, and a checker that shares no code with the product."""
