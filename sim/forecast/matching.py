"""Which market each row of a history belongs to."""

from dataclasses import dataclass

import numpy as np

from sim.network import History, IntArray, Markets, StrArray

_ASCII_BITS = 7
_CODE_LETTERS = 3


@dataclass(frozen=True, eq=False)
class Matches:
    """A series is one direction of a pair of stations that is a market in either direction."""

    of_row: IntArray  # each history row's series; -1 for an unknown market
    origin: StrArray  # by series
    destination: StrArray
    outward: IntArray  # by market: its own series, or -1
    homeward: IntArray  # by market: the opposite direction's series, or -1


def match_history(history: History, markets: Markets) -> Matches:
    codes, ends = np.unique(np.concatenate([markets.origin, markets.destination]), return_inverse=True)
    origin, destination = ends.reshape(2, -1)
    base = len(codes) + 1  # leaves room for an unknown station
    outward, homeward = origin * base + destination, destination * base + origin
    pairs = np.unique(np.concatenate([outward, homeward]))
    row_pair = (
        _find_codes(codes, history.origin) % base * base + _find_codes(codes, history.destination) % base
    )
    place = _find(pairs, row_pair)
    on_record = np.zeros(len(pairs) + 1, dtype=bool)
    on_record[place[~np.isnan(history.passengers)]] = True
    on_record[-1] = False
    series = np.where(on_record, np.cumsum(on_record) - 1, -1)
    kept = pairs[on_record[:-1]]
    return Matches(
        series[place],
        codes[kept // base],
        codes[kept % base],
        series[_find(pairs, outward)],
        series[_find(pairs, homeward)],
    )


def _find(ordered: np.ndarray, wanted: np.ndarray) -> IntArray:
    place = np.minimum(np.searchsorted(ordered, wanted), len(ordered) - 1)
    return np.where(ordered[place] == wanted, place, -1)


def _find_codes(codes: StrArray, wanted: StrArray) -> IntArray:
    """Comparing millions of strings is slow, so ordinary three-letter codes index a table instead."""
    keys, wanted_keys = _packed(codes), _packed(wanted)
    if keys is None or wanted_keys is None:
        return _find(codes, wanted)
    table = np.full(1 << _ASCII_BITS * _CODE_LETTERS, -1, dtype=np.int32)
    table[keys] = np.arange(len(codes))
    return table[wanted_keys].astype(np.int64)


def _packed(codes: StrArray) -> IntArray | None:
    if codes.dtype != np.dtype(f"U{_CODE_LETTERS}"):
        return None
    letters = np.ascontiguousarray(codes).view(np.int32).reshape(-1, _CODE_LETTERS)
    if letters.max(initial=0) >> _ASCII_BITS:
        return None
    return np.asarray((letters[:, 0] << _ASCII_BITS | letters[:, 1]) << _ASCII_BITS | letters[:, 2])
