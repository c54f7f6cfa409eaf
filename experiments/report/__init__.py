"""report.html: one page that needs no network, and the parts from which each study makes its sections."""
