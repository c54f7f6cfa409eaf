"""The seeded generator behind the bundled example."""
