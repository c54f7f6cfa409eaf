"""What report.html is made of: sections, charts and tables, and the page that holds them."""
