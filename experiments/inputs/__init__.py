"""A user's tables and schedules, read into the types of `sim.network`."""
