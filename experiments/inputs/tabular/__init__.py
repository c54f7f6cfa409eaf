"""Tables from delimited files and workbooks, as typed columns."""
