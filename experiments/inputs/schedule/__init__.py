"""Reading the host's and the competitors' schedules."""
