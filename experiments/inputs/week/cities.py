"""City codes such as LON, and the airports that they stand for."""

import csv
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache
from importlib.resources import files
from itertools import product

import numpy as np

from experiments.inputs.reading import Reading, some
from experiments.inputs.week.airports import built_in
from experiments.inputs.week.dated import run_starts
from sim.network import Airport, FloatArray, History, IntArray, Markets, Schedule, StrArray

# Airports that booking systems commonly count to a city, beyond IATA's present list.
_ALSO = (
    "NYC:EWR WAS:BWI LON:SEN PAR:BVA STO:NYO YMQ:YUL YEA:YEG BUH:OTP BUH:BBU DTT:DTW EAP:BSL EAP:MLH BAK:GYD"
)


@cache
def city_airports() -> dict[str, tuple[str, ...]]:
    """A code that is an airport's too, like IST, always means the airport."""
    rows = csv.DictReader(files("airportsdata").joinpath("iata_macs.csv").read_text("utf-8").splitlines())
    pairs = [(row["City Code"], row["Airport Code"]) for row in rows]
    pairs += [(pair[:3], pair[4:]) for pair in _ALSO.split()]
    cities = {city for city, _ in pairs if not built_in(city).timezone}
    return {city: tuple(sorted({code for within, code in pairs if within == city})) for city in cities}


def airports_of(place: str, stations: Collection[str]) -> list[str]:
    """The stations that a city's code stands for; anything else stands for itself."""
    within = () if place in stations else city_airports().get(place, ())
    return [code for code in within if code in stations] or [place]


def with_city_regions(airports: dict[str, Airport]) -> dict[str, Airport]:
    """Without a schedule a city's market stays whole, and lies where its airports do."""
    cities = [code for code in airports.keys() & city_airports().keys() if not airports[code].country]
    return airports | {code: replace(built_in(city_airports()[code][0]), code=code) for code in cities}


class Cities:
    """Divides a city's market among its airports, as the week's flights divide."""

    def __init__(self, reading: Reading, host: Schedule, rivals: Schedule) -> None:
        self.reading, self._flown = reading, (host, rivals)

    def _divide(
        self, origin: StrArray, destination: StrArray, host_only: Sequence[bool] = ()
    ) -> tuple[IntArray, StrArray, StrArray, FloatArray]:
        """For each market of airports: its row, its ends, and its part of the row."""
        flights = [Counter(zip(s.origin.tolist(), s.destination.tolist(), strict=True)) for s in self._flown]
        listed = set(zip(origin.tolist(), destination.tolist(), strict=True))
        parts: list[tuple[int, str, str, float]] = []
        timetables = [(counts, _movements(counts)) for counts in (flights[0] + flights[1], flights[0])]
        for row, ends in enumerate(zip(origin.tolist(), destination.tolist(), strict=True)):
            nonstop, movements = timetables[bool(len(host_only) and host_only[row])]
            pairs = product(airports_of(ends[0], movements), airports_of(ends[1], movements))
            weights = {pair: nonstop[pair] for pair in pairs if pair not in listed and pair[0] != pair[1]}
            if not any(weights.values()):
                weights = {pair: movements[pair[0]] * movements[pair[1]] for pair in weights}
            total = sum(weights.values())
            parts += [(row, *pair, n / total) for pair, n in weights.items() if n] or [(row, *ends, 1.0)]
        rows, origins, destinations, shares = map(
            np.array, zip(*sorted(parts, key=lambda p: p[1:3]), strict=True)
        )
        return rows, origins, destinations, shares

    def _named(self, origin: StrArray, destination: StrArray) -> dict[str, list[str]]:
        codes = sorted(
            city_airports().keys() & {*np.unique(origin).tolist(), *np.unique(destination).tolist()}
        )
        stations = {code for legs in self._flown for code in legs.stations.tolist()} if codes else set()
        return {code: found for code in codes if (found := airports_of(code, stations)) != [code]}

    def markets(self, markets: Markets) -> Markets:
        if not (named := self._named(markets.origin, markets.destination)):
            return markets
        cities = some((f"{city} ({', '.join(codes)})" for city, codes in named.items()), 20)
        self.reading.notes.append(
            f"The markets of {cities} go to those airports, in proportion to their flights."
        )
        # The host's share of a city is won at its own airports.
        fixed = (~np.isnan(markets.host_share)).tolist()
        row, origin, destination, part = self._divide(markets.origin, markets.destination, fixed)
        _, first, same = np.unique(np.strings.add(np.strings.add(origin, " "), destination), True, True)
        size = np.bincount(same, markets.size[row] * part).astype(float)
        row = row[first]
        return Markets(
            origin[first],
            destination[first],
            size,
            markets.fare[row],
            markets.host_share[row],
            markets.cluster[row],
        )

    def history(self, history: History) -> History:
        if not self._named(history.origin, history.destination):
            return history
        starts = np.flatnonzero(run_starts(history.origin, history.destination))
        series, origin, destination, part = self._divide(history.origin[starts], history.destination[starts])
        spans = [np.arange(*np.append(starts, len(history.date))[at : at + 2]) for at in series.tolist()]
        row, repeats = np.concatenate(spans), list(map(len, spans))
        passengers = history.passengers[row] * part.repeat(repeats)
        return History(history.date[row], origin.repeat(repeats), destination.repeat(repeats), passengers)


def _movements(flights: Counter[tuple[str, str]]) -> Counter[str]:
    movements: Counter[str] = Counter()
    for ends, count in flights.items():
        movements.update(dict.fromkeys(ends, count))
    return movements
