"""What a program can see of spfam, as plain values that two versions can be compared by."""

import inspect
import json
from dataclasses import fields, is_dataclass
from hashlib import sha256
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import scipy

from experiments.config import load_config
from experiments.workbench import Workbench

STORED = Path(__file__).parent / "stored"
FOLDERS = {"0.1.0": STORED, "0.2.0": STORED / "0.2.0"}  # what each release wrote
GENERATORS = (
    "simulation",
    "published",
    "bootstrap",
    "normal",
    "latin-hypercube",
    "sobol",
    "moment-matching",
    "reduction",
)
# The studies that were stopped halfway.
STOPPED = {
    "measures": {"study.kind": "measures", "case.markets": "", "case.demand": "demand.csv"},
    "stability": {"study.kind": "stability"},
}
DRAWS = {name: {"scenarios.generator": name} for name in GENERATORS} | {
    "passenger grain": {"simulation.grain": "passenger"},
    "no history": {"case.history": ""},
    "calibrated": {"case.markets": "../fitted/markets.csv", "case.calibration": "../fitted/calibration.toml"},
}


# Between them, these models have every variable and constraint that the manual names.
BUILT = {
    "published": {"name": "sp-fam1", "form": "literal", "aggregation": "homogeneous", "min_days": 2},
    "with rules": {"through_same_type": True, "max_changes": 2, "crew_hours": {"one": (0, 40)}},
}
KINDS = ("solve", "compare", "measures", "stability", "generators", "replay")
RUNS = {kind: {"study.kind": kind} for kind in KINDS} | {"sweep": {"study.sweep": {"seed": [1, 2]}}}


def released(name, release="0.1.0"):
    return json.loads((FOLDERS[release] / f"{name}.json").read_text(encoding="utf-8"))


def entries(name):
    """A test case for each entry that a release recorded, unless an earlier one recorded the same."""
    found = {}
    for release, folder in FOLDERS.items():
        for key, was in released(name, release).items() if (folder / f"{name}.json").exists() else ():
            found.setdefault(json.dumps([key, was]), pytest.param(key, was, id=f"{release} {key}"))
    return list(found.values())


def find(path):
    module, _, names = path.partition(":")
    found = import_module(module)
    for name in names.split("."):
        found = getattr(found, name)
    return found


def arguments(function):
    """Each argument's name, kind and default: "required", a plain value's repr, or "optional"."""

    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return repr(value) if value is None or isinstance(value, bool | int | float | str) else "optional"

    found = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, default(each.default)] for each in found]


def attributes(kind):
    names = {*dir(kind), *(each.name for each in fields(kind))} if is_dataclass(kind) else dir(kind)
    return sorted(name for name in names if not name.startswith("_"))


def drawn(overrides):
    """A few training and evaluation weeks of the stored case."""
    bench = Workbench(load_config(STORED / "case/study.toml", overrides))
    sets = {"training": bench.training(), "replication": bench.training(size=2, replication=3)}
    sets["evaluation"] = next(iter(bench.evaluation(2)))
    return {
        f"{name} {part}": getattr(scenarios, part).astype(float).round(5).ravel().tolist()
        for name, scenarios in sets.items()
        for part in ("probability", "demand", "fare")
        if name == "training" or part == "demand"
    }


def arithmetic():
    """What decides the last bit of a drawn scenario, and so whether a stored solve of it still fits."""
    sample = np.random.default_rng(0).gamma(3.0, size=(40, 40))
    bits = b"".join(each.tobytes() for each in (np.exp(sample), np.log(sample), sample @ sample))
    return [np.__version__, scipy.__version__, sha256(bits).hexdigest()[:16]]
