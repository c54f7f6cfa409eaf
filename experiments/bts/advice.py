"""Advice that `spfam bts` can follow. The general readers advise keys of a study file, and here is none."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from experiments.faults import InputError
from experiments.inputs.reading import Reading

_REWORDED = (
    (r' \(if not, put "" for the header\)', ""),
    (r"Other headers can be named like: case\.columns.*", "Download the table again with those columns"),
    (r"case\.(week|carrier|airports|markets)\b", r"--\1"),
    (r"case\.on-time", "each FILE"),
    (r"case\.(tails)", "--aircraft"),
    (r'set case\.decimal to "\." or ",", or ', ""),
    (r'set case\.decimal = ","', "save the file with decimal points and no thousands separators"),
    (r"set case\.encoding", "save it as UTF-8"),
    (r'set case\.date_order to "dmy" or "mdy", or ', ""),
    (r'set case\.times = "utc"', "download the records again, since the Bureau gives local times"),
)


class Downloads(Reading):
    """The reading of files that the command line names."""

    def remedy(self, key: str, value: str) -> str:
        """What to do to the file instead of setting a key."""
        if key.startswith(("columns.", "defaults.")):
            return f"head it {key.rsplit('.')[-1].upper()}, or else get the table again with that column"
        return "download the table again, and give it as it comes"


def reworded(text: str) -> str:
    for pattern, words in _REWORDED:
        text = re.sub(pattern, words, text)
    return text


@contextmanager
def advice_for_the_command() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults = [replace(f, message=reworded(f.message), column=reworded(f.column)) for f in error.faults]
        raise InputError(faults) from None
