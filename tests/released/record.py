"""Write a release's part of `stored/` with a checkout of it.

Never run it on newer code to make a test pass. The part of 0.1.0 was written by this file's first version.

PYTHONPATH=RELEASE_CHECKOUT python tests/released/record.py
"""

import inspect
import json
import os
import tomllib
from contextlib import suppress
from hashlib import sha256
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import surface
from surface import FOLDERS, STORED
from typer.main import get_command

import experiments
from experiments.cli.commands import app
from experiments.config import Config
from experiments.config.validation import all_keys
from experiments.inputs import layouts
from experiments.output.formats import plain
from experiments.parallel.store import Store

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


def spfam(command):
    app(command.split(), standalone_mode=False)


def stop_halfway(name, overrides):
    put = Store.put

    def put_three(store, key, record):
        if len(store) == 3:
            raise KeyboardInterrupt
        put(store, key, record)

    with patch.object(Store, "put", put_three), suppress(KeyboardInterrupt):
        experiments.run("case/study.toml", name, overrides)


def without_this_machine(folder):
    """Full paths become relative ones, and the ledger of hashes follows."""
    ledger = json.loads((folder / ".spfam-files.json").read_text())
    for name in ledger["sha256"]:
        data = (folder / name).read_bytes().replace(bytes(STORED), b"..")
        (folder / name).write_bytes(data)
        ledger["sha256"][name] = sha256(data).hexdigest()
    (folder / ".spfam-files.json").write_text(json.dumps(ledger))


def write(name, values):
    """An entry to a line."""
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in values.items()]
    Path(f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def prices():
    found = {}
    for model in ("fam", "tactical", "dfam1", "dfam2", "sp-fam1", "sp-fam2", "sp-profit", "sp-swap"):
        summary = experiments.run("case/study.toml", overrides={"model.name": model}).summary
        found[model] = {key: summary[key] for key in ("objective", "profit", "out_of_sample")}
    return found


def outputs():
    found = {}
    for kind, overrides in surface.RUNS.items():
        result = experiments.run("case/study.toml", overrides=overrides)
        tables = {name: list(table.columns) for name, table in result.tables.items()}
        found[kind] = {"summary": list(result.summary), "tables": tables, "files": list(result.files)}
    return found


if __name__ == "__main__":
    os.chdir(FOLDERS[RELEASE])
    write("names", names())
    write("commands", commands())
    write("keys", keys())
    write("columns", columns())
    write("outputs", outputs())
