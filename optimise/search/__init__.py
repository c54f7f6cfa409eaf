"""Finding a plan, and a bound on every other, for a compiled model."""
