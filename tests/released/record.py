"""Write a release's part of `stored/` with a checkout of it.

Never run it on newer code to make a test pass. The part of 0.1.0 was written by this file's first version.

PYTHONPATH=RELEASE_CHECKOUT python tests/released/record.py
"""

import inspect
import json
import os
import re
import shutil
import tomllib
from contextlib import suppress
from hashlib import sha256
from importlib import import_module, metadata
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import surface
from surface import FOLDERS, STORED, spfam
from typer.main import get_command

import experiments
from experiments.cli.commands import app
from experiments.config import Config, load_config
from experiments.config.validation import all_keys
from experiments.inputs import layouts
from experiments.output.formats import plain
from experiments.parallel.store import Store
from experiments.workbench import Workbench

CHECKOUT = Path(experiments.__file__).parents[1]
RELEASE = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]["version"]

# Modules whose whole `__all__` is held.
EXPORTING = """experiments experiments.config experiments.example experiments.report
experiments.scenario_files experiments.ssim optimise.check optimise.current optimise.diagnosis
optimise.export optimise.ferries
optimise.model optimise.pricing optimise.rotations optimise.solve optimise.swap sim.booking sim.generators
sim.network experiments.bts experiments.parallel optimise.changes optimise.maintenance.check
optimise.revenue sim.replay.controls"""
# What the manual names besides, and the types that those names take or return.
NAMED = """experiments.calibrate:load_calibration experiments.faults:Fault experiments.faults:InputError
experiments.workbench:Workbench optimise.results:Infeasible optimise.results:NoPlanInTime
optimise.results:Profit optimise.results:Solution optimise.settings:ModelSpec optimise.settings:SolverOptions
sim.generators.simulation:Simulation sim.parameters:SimulationSettings sim.replay.requests:draw_requests
sim.replay.settings:ReplaySettings sim.replay.week:replay_week sim.streams:stream sim.world:World
experiments.pages.parts:Section experiments.pages.parts:Table experiments.studies.study:Findings
experiments.studies.study:Study experiments.studies.study:nothing experiments.study_table:STUDIES
optimise.methods.task:Task optimise.models:MODELS optimise.models:Model"""
# Of these classes only some members are public.
MEMBERS = {
    "experiments.workbench:Workbench": "config evaluation has_demand network training world",
    "sim.world:World": "build expected itineraries markets passengers schedule sizes",
    "optimise.model:FleetModel": "choices flies network pyomo terms",
    "sim.booking:Climate": "",
    "sim.booking:FastGrain": "",
    "sim.booking:Requested": "",
}
# Classes that a program is handed, and does not build.
RETURNED = "World FleetModel Climate FastGrain Requested Expectation Task Runner"


def names():
    paths = [f"{module}:{name}" for module in EXPORTING.split() for name in import_module(module).__all__]
    found = {}
    for path in sorted({*paths, *NAMED.split()}):
        value, entry = surface.find(path), {}
        ours = getattr(value, "__module__", "").split(".")[0] in ("sim", "optimise", "experiments")
        if ours and inspect.isclass(value):
            entry["attributes"] = MEMBERS[path].split() if path in MEMBERS else surface.attributes(value)
            for name in entry["attributes"]:
                if inspect.isfunction(member := getattr(value, name, None)) or inspect.ismethod(member):
                    found[f"{path}.{name}"] = {"arguments": surface.arguments(member)}
        if ours and callable(value) and path.partition(":")[2] not in RETURNED.split():
            with suppress(ValueError):  # an exception without a constructor of its own
                entry["arguments"] = surface.arguments(value)
        if isinstance(value, dict):
            entry["entries"] = list(value)
        found[path] = entry
    found["experiments.workbench:Workbench"]["arguments"][1:] = []
    return found


def commands():
    return {
        name: [[each.opts if each.param_type_name == "option" else [], each.required] for each in it.params]
        for name, it in get_command(app).commands.items()
    }


def keys():
    def default(key):
        value = Config()
        for name in key:
            value = getattr(value, name)
        return plain(value)

    return {".".join(key): default(key) for key in all_keys(Config)}


def columns():
    tables = (each for each in vars(layouts).values() if isinstance(each, layouts.Layout))
    return {table.name: [column.name for column in table.columns] for table in tables}


def stop_before_the_end(name, study, overrides):
    """Leave every solve of a study stored but its last."""
    put, keys = Store.put, []

    def noted(store, key, record):
        keys.append(key)
        put(store, key, record)

    with patch.object(Store, "put", noted), patch("shutil.rmtree"):
        experiments.run(f"case/{study}", name, overrides)
    shutil.rmtree(name)
    Path(f".{name}.solves/{keys[-1]}.json").unlink()


def without_this_machine(folder):
    """Full paths become relative ones, and the ledger of hashes follows."""
    ledger = json.loads((folder / ".spfam-files.json").read_text())
    for name in ledger["sha256"]:
        data = (folder / name).read_bytes().replace(bytes(FOLDERS[RELEASE]), b"..")
        data = data.replace(bytes(STORED), b"../..")
        (folder / name).write_bytes(data)
        ledger["sha256"][name] = sha256(data).hexdigest()
    (folder / ".spfam-files.json").write_text(json.dumps(ledger))


def write(name, values):
    """An entry to a line."""
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in values.items()]
    Path(f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def prices():
    found = {}
    for name, (study, overrides) in surface.PRICED.items():
        summary = experiments.run(study, overrides=overrides).summary
        found[name] = {key: summary[key] for key in ("objective", "profit", "out_of_sample") if summary[key]}
    return found


def outputs():
    with TemporaryDirectory() as folder:
        runs = (*surface.RUNS, *surface.FULL_RUNS, *surface.OWN_COMMANDS)
        return {name: surface.written(name, Path(folder, name)) for name in runs}


def components():
    named = {"profit", *re.findall(r"`(\w+)`", (CHECKOUT / "docs/background/models.md").read_text())}
    return {name: [each for each in surface.components(name) if each in named] for name in surface.BUILT}


if __name__ == "__main__":
    assert FOLDERS[RELEASE] != STORED, "the first release's folder holds the others, and is never rewritten"
    os.chdir(FOLDERS[RELEASE])
    for old in Path().iterdir():
        if old.name != "case":
            shutil.rmtree(old) if old.is_dir() else old.unlink()
    network = ("--set", "model.name=sp-network")
    spfam("run", surface.FULL, "--out", "result", *network)
    spfam("scenarios", surface.FULL, "--out", "scenarios.parquet", *network)
    spfam("calibrate", surface.STUDY, "--out", "fitted")
    for folder in ("result", "fitted"):
        without_this_machine(Path(folder))
    for name, (study, overrides) in surface.STOPPED[RELEASE].items():
        stop_before_the_end(name, study, overrides)
    write("names", names())
    write("commands", commands())
    write("keys", keys())
    write("columns", columns())
    write("components", components())
    write("prices", prices())
    write("outputs", outputs())
    write("fields", {path: surface.counted(value) for path, value in surface.keyed().items()})
    training = Workbench(load_config(surface.FULL, surface.BY_PRODUCT)).training()
    write("products", surface.drawn_by_product(training))
    write("made_with", {"highspy": metadata.version("highspy"), "arithmetic": surface.arithmetic()})
