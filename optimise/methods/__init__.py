"""The ways to solve a model. Each is a function from a `Task` to a `Solution`."""
