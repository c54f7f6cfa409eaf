"""The application: studies from config file to report."""
