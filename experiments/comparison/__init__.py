"""Plans side by side: solved or given, checked, evaluated and described."""
