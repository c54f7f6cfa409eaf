"""Simulated punctuality against the real one, on the rotations that airlines really flew.

python -m experiments.validation.operations FOLDER [--control NAME] [--draws N]

FOLDER holds on-time records, of any carriers and months. An aircraft.csv there gives each tail's model, in
the columns tailnum and model. Without it, a carrier's aircraft all count as one type.
"""

import argparse
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass
from datetime import date
from pathlib import Path

import numpy as np

from experiments.bench.measure import table_of
from experiments.bts.models import known_model
from experiments.faults import InputError
from experiments.inputs.cells.columns import Column, Layout
from experiments.inputs.reading import Reading, refusal
from experiments.inputs.tabular.table import open_table
from experiments.operations.on_time import read_flights, usable_flights
from sim.network import DAY, BoolArray, FloatArray, IntArray, Rotation, Schedule
from sim.operations.controllers import CONTROLLERS
from sim.operations.delays import Delays, stated_delays
from sim.operations.flown import ON_TIME_MINUTES
from sim.operations.history import Flights, fit_parameters, fit_turn, recorded_days
from sim.operations.settings import OperationsSettings
from sim.operations.week import fly
from sim.streams import stream

STRETCH = 6  # days flown at a time: with the stations' clocks, seven would overrun a week
DRAWS = 20
STATED_DRAWS = 4  # enough for the means, though not for a band
_RECORDS = (".csv", ".gz", ".zip", ".parquet")
_AIRCRAFT = Layout(
    "aircraft",
    (Column("tailnum", "tail,tail (num,number)", blanks=True), Column("model", "type", blanks=True)),
    quiet=True,
)


@dataclass(frozen=True, eq=False)
class Stretch:
    """The completed flights of a few days, on the aircraft that flew them."""

    flights: Flights
    schedule: Schedule
    lines: list[Rotation]


def stretches(flights: Flights, types: Mapping[str, str]) -> Iterator[Stretch]:
    """A line ends where its tail's chain breaks, or where the next leg was due before this one."""
    start, end = flights.departure - flights.offsets[0], flights.arrival - flights.offsets[1]
    kind = np.unique([types.get(tail, "") for tail in flights.tail.tolist()], return_inverse=True)[1]
    number = (flights.day - flights.day.min()) // STRETCH
    for each in np.unique(number[flights.completed]):
        rows = np.flatnonzero(flights.completed & (number == each))
        rows = rows[np.argsort(start[rows], kind="stable")]
        own = flights.take(rows)
        line_of: dict[int, list[int]] = {}  # by the flight that each line has reached
        for leg, row in enumerate(rows.tolist()):
            line_of[row] = [*line_of.pop(int(flights.previous[row]), []), leg]
        lines = [
            Rotation(str(row), int(kind[row]), False, tuple(legs), str(own.origin[legs[0]]), "")
            for row, legs in line_of.items()
        ]
        schedule = Schedule.build(
            carrier="",
            flight="",
            origin=own.origin,
            destination=own.destination,
            departure=start[rows] - start[rows].min(),
            block=(end - start)[rows],
        )
        yield Stretch(own, schedule, lines)


def simulate(
    parts: list[Stretch], draw: Callable[[Flights, IntArray], Delays], turn: float, control: str
) -> FloatArray:
    """Each day's arrivals on time, and their minutes of delay: 2 by draws by days."""
    totals = []
    for part in parts:
        day = np.unique(part.flights.day, return_inverse=True)[1]
        legs, delays = part.schedule, draw(part.flights, day)
        turns, settings = np.full(len(legs), round(turn)), OperationsSettings(control=control)
        flown = fly(legs, part.lines, legs.block, turns, delays.departure, delays.block, settings)
        figures = flown.on_time, flown.arrival_delay
        totals.append([[np.bincount(day, week) for week in figure] for figure in figures])
    return np.concatenate(totals, axis=2)


def carrier_rows(
    carrier: str, flights: Flights, types: Mapping[str, str], control: str, draws: int
) -> Iterator[dict[str, object]]:
    done = flights.take(flights.completed)
    days, day, size = np.unique(done.day, return_inverse=True, return_counts=True)
    real = np.array([np.bincount(day, x) for x in (done.arrival_delay < ON_TIME_MINUTES, done.arrival_delay)])
    odd = np.array([date.fromordinal(each).day % 2 == 1 for each in days.tolist()])
    parts, every = list(stretches(flights, types)), np.ones(len(days), dtype=bool)

    def recorded(fitted: BoolArray, turn: float) -> Callable[[Flights, IntArray], Delays]:
        order = np.random.default_rng(stream(0, "days")).permutation(np.flatnonzero(fitted))
        count = min(draws, len(order))

        def draw(own: Flights, day: IntArray) -> Delays:
            # Days are dealt in turn, so that each is met as often as any other, and chance adds little.
            scored = np.cumsum(every if fitted.all() else ~fitted)[days.searchsorted(np.unique(own.day))]
            chosen = order[(scored * count + np.arange(count)[:, None]) % len(order)]
            met = recorded_days(flights, turn, own.origin, own.destination, own.departure % DAY)
            return met.on(chosen, day)

        return draw

    def stated(own: Flights, day: IntArray) -> Delays:
        return stated_delays(day, min(draws, STATED_DRAWS), stream(0, "stated", int(own.day.min())))

    for name, fitted, tried in (("all days", every, every), ("odd days", odd, ~odd), ("none", every, every)):
        turn = fit_turn(flights, np.isin(flights.day, days[fitted]))
        if turn is None or not tried.any():
            print(f"{carrier} has too few records to be fitted on {name}.", file=sys.stderr)
            continue
        ours = simulate(parts, stated if name == "none" else recorded(fitted, turn), turn, control)[
            ..., tried
        ]
        theirs, count = real[:, tried], size[tried].sum()
        low, high = np.quantile(ours[0], [0.1, 0.9], axis=0, method="weibull")  # unbiased with few draws
        (share, minutes), (real_share, real_minutes) = ours.mean(1).sum(1) / count, theirs.sum(1) / count
        covered = ((low <= theirs[0]) & (theirs[0] <= high)).mean()
        yield {
            "Carrier": carrier,
            "Fitted on": name,
            "Days tried": int(tried.sum()),
            "Turn": f"{turn:.0f}",
            "Real A14": f"{real_share:.1%}",
            "Error, points": f"{100 * (share - real_share):+.1f}",
            "Real delay": f"{real_minutes:.1f}",
            "Error, minutes": f"{minutes - real_minutes:+.1f}",
            "Days in the 80% band": f"{covered:.0%}" if ours.shape[1] >= 9 else "",  # fewer span under 80%
        }


def read_folder(folder: Path) -> tuple[dict[str, Flights], dict[str, str]]:
    """Each carrier's flights, and each tail's type."""
    reading, types = Reading(), {}
    files = [path for path in sorted(folder.glob("*")) if path.suffix.lower() in _RECORDS]
    if (aircraft := folder / "aircraft.csv") in files:
        files.remove(aircraft)
        table = open_table(reading, _AIRCRAFT, aircraft)
        for tail, model in zip(table.text("tailnum", str.upper), table.text("model", str), strict=True):
            types[str(tail)] = known.name if (known := known_model(model)) else str(model)
        reading.check()
    if not files:
        raise refusal("the folder has no on-time records", str(folder))
    parts = [read_flights(reading, path) for path in files]
    flights, carriers = Flights.join([part for part, _ in parts]), np.concatenate([c for _, c in parts])
    by_carrier = {
        name or "all": usable_flights(
            reading, flights.take(carriers == name), f"{folder.name} {name}".strip()
        )
        for name in np.unique(carriers).tolist()
    }
    print(*reading.notes, *reading.warnings, sep="\n", file=sys.stderr)
    return by_carrier, types


def run(folder: Path, control: str = "swap", draws: int = DRAWS) -> str:
    by_carrier, types = read_folder(folder)
    rows = [row for name, own in by_carrier.items() for row in carrier_rows(name, own, types, control, draws)]
    if not rows:
        raise refusal("no carrier has enough records to fit a turn time", str(folder))
    fitted = fit_parameters([flights for flights in by_carrier.values() if fit_turn(flights) is not None])
    parameters = ", ".join(f"{name} {value:.3g}" for name, value in asdict(fitted).items())
    return f"{table_of(rows)}\n\nThe stated parameters, if fitted to these records: {parameters}."


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--control", default="swap", choices=[name for name in CONTROLLERS if name != "recover"]
    )
    parser.add_argument("--draws", type=int, default=DRAWS, help="how often each real day is flown")
    arguments = parser.parse_args()
    if arguments.draws < 1:
        parser.error("--draws must be at least 1")
    try:
        print(run(arguments.folder, arguments.control, arguments.draws))
    except InputError as error:
        sys.exit(str(error))
