"""The sections of each kind of study: a module with `sections(result)`."""
