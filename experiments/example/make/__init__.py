"""The seeded generator of the bundled example's demand."""
