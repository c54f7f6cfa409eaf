"""What a program can see of spfam, as plain values that two versions can be compared by."""

import inspect
import json
from dataclasses import fields, is_dataclass, replace
from hashlib import sha256
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import scipy

import experiments
from experiments.cli.commands import app
from experiments.config import load_config
from experiments.parallel.store import _counted_fields
from experiments.workbench import Workbench
from optimise.current import current_plan
from optimise.model import build_model
from optimise.pricing import Expectation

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
STUDY = STORED / "case/study.toml"
FULL = FOLDERS["0.2.0"] / "case/full.toml"  # with every table and column, and several rules
OWN_RULES = {"model.extensions": ["my_rules:no_widebody_at_night", "my_rules:landing_fee"]}
PRODUCTS = {"case.products": "products.csv", "case.recapture": "recapture.csv"}
PRODUCTS |= dict.fromkeys(("case.markets", "case.classes", "case.history", "case.growth"), "")
# The studies that were stopped halfway: the study file, and its overrides.
STOPPED = {
    "0.1.0": {
        "measures": (
            "study.toml",
            {"study.kind": "measures", "case.markets": "", "case.demand": "demand.csv"},
        ),
        "stability": ("study.toml", {"study.kind": "stability"}),
    },
    "0.2.0": {
        "risk": ("full.toml", {"study.kind": "measures", "model.risk_weight": 0.3} | OWN_RULES),
        "products": ("full.toml", {"study.kind": "measures", "model.name": "sp-network"} | PRODUCTS),
        "fleet": ("full.toml", {"study.kind": "stability", "model.choose_fleet": True}),
        "generators": (
            "full.toml",
            {
                "study.kind": "generators",
                "study.generators": [
                    {"name": name, "label": name, "options": {"pilot_seed": 0}}
                    for name in ("sobol", "normal")
                ],
            },
        ),
        "sweep": (
            "full.toml",
            {
                "study.sweep": {"model.name": ["sp-swap", "sp-replay"]},
                "replay.control": "my_control:KeepSeatsForTheDearest",
                "case.demand_factors": {"QQB": 1.1},
            },
        ),
    },
}
# Releases evaluated on the training generator, and seeded every pilot with 0. Both were wrong, and are asked
# for here by name.
PILOTED = ("normal", "latin-hypercube", "sobol", "moment-matching")
DRAWS = {
    name: {"scenarios.generator": name, "evaluation.generator": name}
    | ({"scenarios.options.pilot_seed": 0} if name in PILOTED else {})
    for name in GENERATORS
} | {
    "passenger grain": {"simulation.grain": "passenger"},
    "no history": {"case.history": ""},
    "calibrated": {"case.markets": "../fitted/markets.csv", "case.calibration": "../fitted/calibration.toml"},
}


# Between them, these models have every variable and constraint that the manual names.
BUILT = {
    "published": {"name": "sp-fam1", "form": "literal", "aggregation": "homogeneous", "min_days": 2},
    "with rules": {"through_same_type": True, "max_changes": 2},
}
KINDS = ("solve", "compare", "measures", "stability", "generators", "replay")
RUNS = {kind: {"study.kind": kind} for kind in KINDS} | {"sweep": {"study.sweep": {"seed": [1, 2]}}}
# Runs of the full case, which write the files that those of the plain case do not.
FULL_RUNS = {
    "solve with swaps": {"model.name": "sp-swap", "scenarios.save": True},
    "solve with ferries": {
        "model.name": "sp-fam1",
        "output.virtual_assignment": True,
        "case.ferries": True,
        "case.drop": ["XX6"],
    },
    "price": {"study.kind": "price", "study.plans": ["../../result/assignment.csv"], "model.max_changes": 0},
}
OWN_COMMANDS = ("forecast", "calibrate")
BY_PRODUCT = {"model.name": "sp-network"}
MODELS = ("fam", "tactical", "dfam1", "dfam2", "sp-fam1", "sp-fam2", "sp-profit", "sp-swap")
PRICED = {model: (STUDY, {"model.name": model}) for model in MODELS} | {
    "every table": (FULL, {}),
    "own rules": (FULL, OWN_RULES | {"model.risk_weight": 0.3}),
    "own generator": (
        FULL,
        {"model.name": "sp-network"}
        | dict.fromkeys(("scenarios.generator", "evaluation.generator"), "my_generator:Lognormal"),
    ),
    "given products": (FULL, PRODUCTS | {"model.name": "sp-network"}),
}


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
    bench = Workbench(load_config(STUDY, overrides))
    sets = {"training": bench.training(), "replication": bench.training(size=2, replication=3)}
    sets["evaluation"] = next(iter(bench.evaluation(2)))
    return {
        f"{name} {part}": getattr(scenarios, part).astype(float).round(5).ravel().tolist()
        for name, scenarios in sets.items()
        for part in ("probability", "demand", "fare")
        if name == "training" or part == "demand"
    }


def drawn_by_product(scenarios):
    held = scenarios.by_product
    parts = {"demand": held.demand, "fare": held.fare, "legs": held.products.legs}
    return {name: part.astype(float).round(5).ravel().tolist() for name, part in parts.items()}


def spfam(*words):
    app([str(word) for word in words], standalone_mode=False)


def written(name, folder):
    """The keys of the summary, and of the mappings in it, the columns and the files of one of the runs."""
    if name in OWN_COMMANDS:
        spfam(name, STUDY, "--out", folder, "--set", "forecast.weeks=2")
        result = experiments.load(folder)
    elif name in RUNS:
        result = experiments.run(STUDY, overrides=RUNS[name])
    else:
        result = experiments.run(FULL, overrides=FULL_RUNS[name])
    assert result.kind == name.split()[0]
    nested = {key: value for key, value in result.summary.items() if isinstance(value, dict)}
    inner = [f"{key}.{part}" for key in nested.keys() - {"seconds", "solve_seconds"} for part in nested[key]]
    tables = {name: list(table.columns) for name, table in result.tables.items()}
    return {"summary": [*result.summary, *sorted(inner)], "tables": tables, "files": list(result.files)}


def components(name):
    """The names in the Pyomo model that an extension is handed."""
    bench = Workbench(load_config(STUDY))
    schedule = bench.network.schedule
    through = replace(schedule, flight=np.where(schedule.flight == "2", "1", schedule.flight))
    network, spec = replace(bench.network, schedule=through), replace(bench.config.model, **BUILT[name])
    return list(build_model(network, spec, bench.training()).pyomo.component_map())


def keyed():
    """One dataclass of each kind that the key of a stored solve is made from, by the way to it."""
    bench = Workbench(load_config(FULL, BY_PRODUCT))
    config, network, scenarios = bench.config, bench.network, bench.training()
    found = {}

    def visit(path, value):
        if isinstance(value, tuple) and value:
            visit(path, value[0])
        elif is_dataclass(value) and type(value) not in map(type, found.values()):
            found[path] = value
            for name, held in sorted(_counted_fields(value), key=lambda field: field[0]):
                visit(f"{path}.{name}", held)

    spec = load_config(STUDY).model
    roots = {"network": network, "model": spec, "solver": config.solver, "replay": config.replay}
    roots |= {"scenarios": scenarios, "plan": current_plan(network), "world": bench.world}
    for path, value in (roots | {"sums": Expectation.of(network, spec, scenarios)}).items():
        visit(path, value)
    return found


def counted(value):
    return sorted(name for name, _ in _counted_fields(value))


def arithmetic():
    """What decides the last bit of a drawn scenario, and so whether a stored solve of it still fits."""
    sample = np.random.default_rng(0).gamma(3.0, size=(40, 40))
    bits = b"".join(each.tobytes() for each in (np.exp(sample), np.log(sample), sample @ sample))
    return [np.__version__, scipy.__version__, sha256(bits).hexdigest()[:16]]
