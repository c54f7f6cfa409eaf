"""Working starts for a user's own generator and booking control."""
