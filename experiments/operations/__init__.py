"""The day of operations: its inputs, and plans flown on common days."""
