"""The day of operations: delays, and a week flown with them."""
