"""Headlines, tables, summaries and reports. These modules only format: none solves, checks or prices."""
