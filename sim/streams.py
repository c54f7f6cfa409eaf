"""Named random streams, all descended from one seed."""

from hashlib import blake2b

import numpy as np


def stream(seed: int, *names: str | int) -> np.random.SeedSequence:
    """Make a named random stream.

    :param seed: the study's seed.
    :param names: streams with different names are independent.
    :returns: a seed for NumPy's generators.
    """
    return child(np.random.SeedSequence(seed), *names)


def child(parent: np.random.SeedSequence, *names: str | int) -> np.random.SeedSequence:
    """A named stream below `parent`. Unlike `spawn`, it leaves the parent as it was."""
    key = (*parent.spawn_key, *(word for name in names for word in _words(name)))
    return np.random.SeedSequence(parent.entropy, spawn_key=key)


def _words(name: str | int) -> tuple[int, int]:
    # Python's own hash of a string changes from one process to the next.
    text = f"name {name}" if isinstance(name, str) else f"number {int(name)}"
    digest = blake2b(text.encode(), digest_size=8).digest()
    return int.from_bytes(digest[:4], "little"), int.from_bytes(digest[4:], "little")
