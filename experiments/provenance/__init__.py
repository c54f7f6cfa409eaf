"""What made a result: its record in the summary, the inputs stored with it, and the rerun."""
