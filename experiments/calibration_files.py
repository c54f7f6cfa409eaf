"""Reading calibration.toml and its fine-tuning table, which people may have edited."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge

from experiments.config import Config
from experiments.config.reading import key_lines, read_toml
from experiments.config.validation import KeyFault, KeyPath, build_settings
from experiments.faults import Fault
from experiments.inputs.case import Case
from experiments.inputs.cells.clocks import parse_day
from experiments.inputs.cells.codes import parse_flight, without_carrier
from experiments.inputs.layouts import FINE_TUNING
from experiments.inputs.reading import Reading, counted, refusal, some
from experiments.inputs.tabular.table import open_table
from sim.network import Markets, Schedule, label_rows
from sim.network.schedule import flight_keys
from sim.parameters import Calibration, ConnectionRules, ShareCoefficients, SimulationSettings

FORMAT = 1
FILE = "calibration.toml"


@dataclass(frozen=True)
class _Cluster:
    description: str = ""
    connections: ConnectionRules = field(default_factory=ConnectionRules)
    shares: ShareCoefficients = field(default_factory=ShareCoefficients)


@dataclass(frozen=True)
class _Contents:
    format: Annotated[int, Ge(1)] = FORMAT
    fine_tuning: Path | None = None
    default: dict[str, Any] = field(default_factory=dict)
    clusters: dict[str, Any] = field(default_factory=dict)


def load_calibration(path: Path) -> Calibration:
    """Read a calibration.toml, or the one in a folder. Raises InputError with all its faults."""
    return _read(Path(path), Reading(), SimulationSettings())


def calibration_for(path: Path, config: Config, case: Case) -> tuple[Calibration, Reading]:
    """The study's calibration. Whatever in it does not fit the case is noted in the reading."""
    reading, usual = Reading(config.case), SimulationSettings()
    calibration = _read(path, reading, config.simulation)
    reading.notes += _unused_factors(calibration, case.network.schedule)
    if case.markets is not None:
        reading.notes += _unmatched_clusters(calibration, case.markets)
    if (config.simulation.connections, config.simulation.shares) != (usual.connections, usual.shares):
        reading.notes.append(
            "The calibration's values take the place of [simulation.connections] and [simulation.shares]."
        )
    return calibration, reading


def _read(path: Path, reading: Reading, simulation: SimulationSettings) -> Calibration:
    path = path / FILE if path.is_dir() else path
    values, text = read_toml(path)
    lines = key_lines(text)
    contents, faults = build_settings(_Contents, values, path.parent)
    if "format" not in values:
        raise refusal(f"has no `format = {FORMAT}`; give the {FILE} that `spfam calibrate` wrote", path.name)
    if contents.format > FORMAT:
        message = f"is {contents.format}, but this spfam reads up to {FORMAT}; upgrade spfam"
        raise refusal(message, path.name, lines.get(("format",)), "format")

    base = _Cluster("", simulation.connections, simulation.shares)
    clusters = {"": _cluster(contents.default, base, ("default",), faults)}
    for name, given in contents.clusters.items():
        if not name:
            faults.append((("clusters", name), "a cluster needs a name"))
        clusters[name] = _cluster(given, clusters[""], ("clusters", name), faults)
    for key, message in faults:
        line = next((lines[key[:n]] for n in range(len(key), 0, -1) if key[:n] in lines), None)
        reading.faults.append(Fault(message, path.name, line, ".".join(key)))
    factors = {}
    if contents.fine_tuning is not None:
        with reading.gathering():
            factors = _factors(reading, contents.fine_tuning)
    reading.check()
    return Calibration(
        rules={name: cluster.connections for name, cluster in clusters.items()},
        coefficients={name: cluster.shares for name, cluster in clusters.items()},
        factors=factors,
    )


def _cluster(given: Any, base: _Cluster, where: KeyPath, faults: list[KeyFault]) -> _Cluster:
    """A cluster's section; whatever it leaves out comes from `base`."""
    if not isinstance(given, Mapping):
        faults.append((where, f"must be a section headed [{'.'.join(where)}]"))
        return base
    cluster, found = build_settings(_Cluster, _merged(asdict(base), given), Path())
    faults += [((*where, *key), message) for key, message in found]
    return cluster


def _merged(base: Any, given: Any) -> Any:
    if not (isinstance(base, Mapping) and isinstance(given, Mapping)):
        return given
    return {**base, **{key: _merged(base.get(key), value) for key, value in given.items()}}


def _factors(reading: Reading, path: Path) -> dict[tuple[str, str, str, int], float]:
    table = open_table(reading, FINE_TUNING, path)
    numbers = zip(table.text("carrier").tolist(), table.text("flight", parse_flight).tolist(), strict=True)
    flight = np.array([carrier + without_carrier(number, carrier) for carrier, number in numbers], dtype=str)
    columns = (flight, table.text("origin"), table.text("destination"), table.column("day", parse_day, 0))
    keys = list(zip(*(column.tolist() for column in columns), strict=True))
    table.refuse_repeats(label_rows(*columns), table.good(), "flight", lambda row: _describe(keys[row]))
    return dict(zip(keys, table.number("factor").tolist(), strict=True))


def _describe(key: tuple[str, str, str, int]) -> str:
    return f"{key[0]} {key[1]}-{key[2]}" + (f" on day {key[3]}" if key[3] else "")


def _unused_factors(calibration: Calibration, schedule: Schedule) -> Iterator[str]:
    flown = {(*key, day) for key, day in zip(flight_keys(schedule), schedule.day.tolist(), strict=True)}
    flown |= {(*leg[:3], 0) for leg in flown}
    if unused := [_describe(key) for key in calibration.factors if key not in flown]:
        yield f"No leg of the schedule matches {counted(len(unused), 'fine-tuning factor')}: {some(unused)}."


def _unmatched_clusters(calibration: Calibration, markets: Markets) -> Iterator[str]:
    stray = ~np.isin(markets.cluster, [name for name in calibration.rules if name])
    if stray.any() and len(calibration.rules) > 1:
        names = some(name or "blank" for name in np.unique(markets.cluster[stray]).tolist())
        yield (
            f"The calibration's [default] serves {counted(int(stray.sum()), 'market')} whose cluster it does "
            f"not list ({names})."
        )
