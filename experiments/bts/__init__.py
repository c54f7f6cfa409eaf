"""`spfam bts`: a case folder from the public files of the US Bureau of Transportation Statistics."""

from experiments.bts.folder import write_bts_case

__all__ = ["write_bts_case"]
