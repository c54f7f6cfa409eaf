"""A season of dated legs, as plain arrays: one time-space network that does not wrap."""
