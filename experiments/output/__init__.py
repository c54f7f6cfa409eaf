"""A result as files, and the folder that holds them."""
