"""Checks of accuracy on data that is not bundled; each takes its folder as an argument."""
