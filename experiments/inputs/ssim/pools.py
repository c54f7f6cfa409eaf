"""What a plan needs beyond each leg's type, kept in columns of a leg record that SSIM leaves spare.

`BUFFER` says that a buffer aircraft flies the leg, and `+2` that two spare aircraft of its type are owned.
"""

import re

from experiments.inputs.ssim import layout

_MARK = re.compile(r"(BUFFER)?(?:\+([0-9]+))? *")


def pool_mark(buffer: bool, spare: int) -> str:
    return ("BUFFER" if buffer else "") + (f"+{spare}" if spare else "")


def read_pool_mark(record: str) -> tuple[bool, int]:
    """Whatever else another program has put in those columns says nothing."""
    found = _MARK.fullmatch(record[layout.POOL])
    return (bool(found[1]), int(found[2] or 0)) if found else (False, 0)
