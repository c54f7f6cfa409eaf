"""What kind of service each row of a schedule is, and so whether it needs one of the host's aircraft."""

import re
from collections.abc import Callable
from enum import IntEnum

import numpy as np

from experiments.inputs.reading import Reading, counted
from sim.network import BoolArray, IntArray, StrArray


class Kind(IntEnum):
    PASSENGER = 0
    CHARTER = 1
    CARGO = 2
    POSITIONING = 3
    LEASED = 4
    CODESHARE = 5
    SURFACE = 6
    THROUGH = 7

    @property
    def label(self) -> str:
        longer = {"CARGO": "cargo or mail", "POSITIONING": "non-revenue", "LEASED": "wet-leased"}
        return longer.get(self.name, self.name.lower())


SURFACE_EQUIPMENT = ("BUS", "LMO", "LCH", "HOV", "RFS", "TRN", "TRS", "ICE", "TGV", "THS", "THT")
DISCLOSURES = dict.fromkeys("LZ", Kind.CODESHARE) | dict.fromkeys("SX", Kind.LEASED)  # SSIM's letters
_SERVICES = {  # SSIM's letters, and words
    Kind.SURFACE: r"^[uv]$|surface|truck|lorry|\b(road|rfs|bus|rail|train)\b",
    Kind.CODESHARE: r"code.?share",
    Kind.CHARTER: r"^[cloh]$|charter|fretamento",
    Kind.PASSENGER: r"^[jsqgbr]$|passenger|pax|passag[ei]|pasajer|passegger",
    Kind.CARGO: r"^[fma]$|cargo|freight|mail|\b(carga|fret|merci|correio|correo|postal)\b|fracht|vracht",
    Kind.POSITIONING: r"^[a-z]$|position|ferry|training|non.?revenue",
}
_WITH_SETTING = "case.all_services = true keeps such legs in the balance"
_REASONS = {
    Kind.CHARTER: _WITH_SETTING,
    Kind.CARGO: _WITH_SETTING,
    Kind.POSITIONING: _WITH_SETTING,
    Kind.LEASED: "another operator's aircraft fly them, on lease or as codeshares",
    Kind.CODESHARE: "the operating carrier's flight has the aircraft",
    Kind.SURFACE: "they need no aircraft",
    Kind.THROUGH: "they sum up flights whose legs have rows of their own",
}


def service_kind(text: str) -> Kind:
    return next((kind for kind, words in _SERVICES.items() if re.search(words, text.lower())), Kind.PASSENGER)


def service_letters(given: StrArray, kind: IntArray) -> StrArray:
    """SSIM's service types: the letter given, where it is of the row's kind, or else the usual one."""
    usual = np.array(list("JCFP"))[np.where(kind <= Kind.POSITIONING, kind, 0)]
    letters, place = np.unique(given, return_inverse=True)
    meant = np.array([service_kind(letter) if letter else -1 for letter in letters.tolist()], dtype=int)
    return np.where(meant[place] == kind, given, usual)


def on_sale(kind: IntArray) -> BoolArray:
    return np.isin(kind, (Kind.PASSENGER, Kind.LEASED))


def wanted(reading: Reading, kind: IntArray, host: BoolArray) -> BoolArray:
    """The host's legs that need its own aircraft, and the others' legs that carry passengers."""
    own = kind <= (Kind.POSITIONING if reading.settings.all_services else Kind.PASSENGER)
    return np.where(host, own, on_sale(kind))


def note_left_out(
    reading: Reading, file: str, kind: IntArray, days: IntArray, where: Callable[[IntArray], str]
) -> None:
    """`days` holds the bits that each entry loses, and `where` names entries as the file numbers them."""
    for service, reason in _REASONS.items():
        if len(entries := np.flatnonzero((kind == service) & (days > 0))):
            legs = counted(int(np.bitwise_count(days[entries]).sum()), f"{service.label} leg")
            reading.notes.append(f"{file}: left out {legs} ({where(entries)}); {reason}.")
