"""Between the fleet's type names and SSIM's three-character equipment codes."""

import re
from collections.abc import Iterator
from itertools import product
from string import ascii_uppercase, digits

import numpy as np

from experiments.inputs.cells.codes import parse_code
from sim.network import Fleet, IntArray, StrArray

# How common type names shorten to their IATA codes. The first pattern that fits the name's start wins.
_USUAL = (
    (r"A?319-?N(EO)?\b", "31N"),
    (r"A?320-?N(EO)?\b", "32N"),
    (r"A?321-?N(EO)?\b", "32Q"),
    (r"A?220-([13])00", r"22\1"),
    (r"A?3([3458])0-([2-9])00", r"3\g<1>\2"),
    (r"A?350-1000", "351"),
    (r"B?737-?MAX-?([789])", r"7M\1"),
    (r"B?737-700", "73G"),
    (r"B?777-300ER", "77W"),
    (r"B?7([1-7])7-([1-9])00", r"7\g<1>\2"),
    (r"B?787-([89])\b", r"78\1"),
    (r"B?787-10\b", "781"),
    (r"[AB]?([237]\d[0-9A-Z])(?!\d)", r"\1"),
    (r"ATR?-?([47])2", r"AT\1"),
    (r"CRJ-?([1279])00", r"CR\1"),
    (r"ERJ-?1([34])5", r"ER\1"),
    (r"(?:E|ERJ|EMB)-?1([79][05])", r"E\1"),
    (r"(?:DH8|DHC-?8-|Q)([1-4])00", r"DH\1"),
    (r"F(?:OKKER)?-?100", "100"),
    (r"MD-?(\d\d)", r"M\1"),
)


def _is_code(text: str) -> bool:
    return len(text) == 3 and text.isascii() and text.isalnum()


def parse_equipment(text: str) -> str:
    if not _is_code(code := parse_code(text)):
        raise ValueError(f"{text!r} is not an SSIM equipment code, which has three letters or digits")
    return code


def usual_code(name: str) -> str:
    """The IATA code that a name like A320-200 or Boeing 737-800 stands for; blank if none is known."""
    text = re.sub(r"^(AIRBUS|BOEING|EMBRAER|BOMBARDIER)\W*", "", name.upper()).replace(" ", "-")
    return next((match.expand(code) for pattern, code in _USUAL if (match := re.match(pattern, text))), "")


def _made_up(name: str) -> Iterator[str]:
    stem = usual_code(name) or re.sub("[^A-Z0-9]", "", name.upper()).ljust(3, "0")[:3]
    yield stem
    # Digits and early letters are the likeliest to be another real type's code.
    marks = ascii_uppercase[::-1] + digits
    yield from (stem[:2] + mark for mark in marks)
    yield from map("".join, product(marks, repeat=3))


def equipment_codes(fleet: Fleet) -> list[str]:
    """A code for each type: its ssim_code, its name if that is one, or else a code that no other type has."""
    codes = {kind.name: kind.ssim_code or kind.name.upper() for kind in fleet.types}
    codes = {name: code for name, code in codes.items() if _is_code(code)}
    taken = {*codes.values(), *(name.upper() for name in fleet.names), "BUS", "TRN", "ICE", "HOV"}
    for name in sorted(set(fleet.names) - set(codes)):
        codes[name] = next(code for code in _made_up(name) if code not in taken)
        taken.add(codes[name])
    return [codes[name] for name in fleet.names]


def fleet_names(fleet: Fleet, aircraft: StrArray, seats: IntArray | None) -> tuple[StrArray, list[str]]:
    """The type that each leg's aircraft means, with notes; one that means none stays as it is.

    `seats` are those of an SSIM file's configurations, which tell apart types that share a code.
    """
    codes = equipment_codes(fleet) if seats is not None else [kind.ssim_code for kind in fleet.types]
    given = list(
        zip(aircraft.tolist(), [0] * len(aircraft) if seats is None else seats.tolist(), strict=True)
    )
    names, notes = {}, []
    for text, count in sorted(set(given)):
        fitting = [
            kind
            for kind, code in zip(fleet.types, codes, strict=True)
            if text.casefold() == kind.name.casefold() or (code and text.upper() == code)
        ]
        if seats is not None:  # a variant known only by name, like A320-172, claims 320 with its own seats
            fitting += [
                k for k in fleet.types if not k.ssim_code and usual_code(k.name) == text and k.seats == count
            ]
        best = min(
            fitting,
            key=lambda k: (count and abs(k.seats - count), k.name.casefold() != text.casefold()),
            default=None,
        )
        names[text, count] = best.name if best else text
        if best and best.name.casefold() != text.casefold():
            configured = f" with {count} seats" if count > 0 else ""
            notes.append(f"aircraft {text}{configured} is read as the type {best.name}")
    return np.array([names[key] for key in given], dtype=str), notes
