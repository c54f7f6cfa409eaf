"""How many processors this process may use, which a container or a batch scheduler may limit."""

import os
from contextlib import suppress
from math import ceil
from pathlib import Path

_CONTROL_GROUP = Path("/sys/fs/cgroup")


def usable_processors() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # A container's share of processor time: version 2 of Linux's control groups, then version 1.
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            words = " ".join((_CONTROL_GROUP / name).read_text(encoding="ascii") for name in files).split()
            quota, period = map(int, words)
            if quota > 0:
                return min(count, ceil(quota / period))
    return count
