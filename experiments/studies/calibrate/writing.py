"""The files that `spfam run` reads: a study, its markets, and the fitted parameters."""

from collections.abc import Mapping
from dataclasses import asdict
from os.path import isfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from experiments.calibration_files import FILE, FORMAT
from experiments.config import Config
from experiments.output.formats import csv_bytes
from experiments.studies.calibrate.tables import flight_columns
from sim.calibration.fit import Fit
from sim.network import FloatArray, Schedule

MARKETS, FINE_TUNING = "markets.csv", "fine-tuning.csv"

_STUDY_NOTE = "# The study that was calibrated, now with the fitted files. Run it with `spfam run`.\n\n"
_CALIBRATION_NOTE = f"""\
# Connection rules and share coefficients by cluster, fitted by `spfam calibrate`. Edit them freely.
# The cluster column of {MARKETS} names each market's cluster; a market without one takes [default].
# A key left out of a cluster comes from [default] too. Times are in minutes.

"""


def fitted_files(fit: Fit, config: Config, schedule: Schedule) -> dict[str, bytes]:
    files = {"study.toml": _study(config), MARKETS: _markets(fit), FILE: _calibration(fit)}
    if fit.calibration.factors:
        files[FINE_TUNING] = _fine_tuning(fit, schedule)
    return files | _own_generators(config)


def _own_generators(config: Config) -> dict[str, bytes]:
    """A generator in a file beside the study must lie beside the new study too."""
    names = [config.scenarios.generator, config.evaluation.generator or ""]
    names += [variant.name for variant in config.study.variants.values()]
    modules = [
        config.folder / f"{name.partition(':')[0].removesuffix('.py')}.py" for name in names if ":" in name
    ]
    return {module.name: module.read_bytes() for module in modules if module.is_file()}


def _toml(note: str, values: Mapping[str, Any]) -> bytes:
    return (note + tomli_w.dumps(_writable(values))).encode(errors="replace")


def _writable(value: Any) -> Any:
    """TOML has no paths and no null."""
    if isinstance(value, Mapping):
        return {key: _writable(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_writable(item) for item in value]
    return value.resolve().as_posix() if isinstance(value, Path) else value


def _files_in_full(value: Any, folder: Path) -> Any:
    """A sweep's file names are still plain text, relative to the old study."""
    if isinstance(value, Mapping):
        return {key: _files_in_full(item, folder) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_files_in_full(item, folder) for item in value]
    return folder / value if isinstance(value, str) and "." in value and isfile(folder / value) else value


def _study(config: Config) -> bytes:
    values = config.to_dict(defaults=False)
    values["case"] |= {"markets": MARKETS, "calibration": FILE}
    values["case"].pop("demand", None)  # a demand table would be used in place of the calibrated markets
    if config.study.sweep:
        values["study"]["sweep"] = _files_in_full(config.study.sweep, config.folder)
    return _toml(_STUDY_NOTE, {"seed": config.seed, **values})


def _calibration(fit: Fit) -> bytes:
    def section(name: str) -> dict[str, Any]:
        rules, shares = fit.calibration.rules[name], fit.calibration.coefficients[name]
        return _tidy({"connections": asdict(rules), "shares": asdict(shares)})

    named = zip(fit.clustering.names, fit.clustering.descriptions, strict=True)
    values = {
        "format": FORMAT,
        "fine_tuning": FINE_TUNING if fit.calibration.factors else None,
        "default": section(""),
        "clusters": {name: {"description": description, **section(name)} for name, description in named},
    }
    return _toml(_CALIBRATION_NOTE, values)


def _tidy(values: Mapping[str, Any]) -> dict[str, Any]:
    """Six figures of each number, and no empty tables."""
    return {
        key: _tidy(value)
        if isinstance(value, dict)
        else float(f"{value:.6g}")
        if type(value) is float
        else value
        for key, value in values.items()
        if value != {}
    }


def _decimals(values: FloatArray, places: int) -> list[str]:
    """Never three places: 1.234 could be read as a thousand and more."""
    return ["" if np.isnan(value) else f"{value:.{places}f}" for value in values.tolist()]


def _markets(fit: Fit) -> bytes:
    markets = fit.sizes.markets
    columns = {
        "origin": markets.origin,
        "destination": markets.destination,
        "size": _decimals(markets.size, 4),
        "fare": _decimals(markets.fare, 2 if (markets.fare.round(2) == markets.fare).all() else 6),
        "host_share": _decimals(markets.host_share, 6),
        "cluster": markets.cluster,
    }
    return csv_bytes(pd.DataFrame(columns))


def _fine_tuning(fit: Fit, schedule: Schedule) -> bytes:
    flights = fit.loads.flights
    table = pd.DataFrame({**flight_columns(flights, schedule), "factor": _decimals(fit.loads.factor, 5)})
    return csv_bytes(table[flights.listed])
