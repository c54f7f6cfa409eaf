"""Write `stored/` with a checkout of the release. Never run it on newer code to make a test pass.

PYTHONPATH=RELEASE_CHECKOUT python tests/released/record.py
"""

import inspect
import json
import os
import shutil
from contextlib import suppress
from hashlib import sha256
from importlib import import_module, metadata
from pathlib import Path
from unittest.mock import patch

import surface
from surface import STORED
from typer.main import get_command

import experiments
from experiments.cli.commands import app
from experiments.config import Config
from experiments.config.validation import all_keys
from experiments.output.formats import plain
from experiments.running.store import Store

# Modules whose whole `__all__` is held.
EXPORTING = """experiments experiments.config experiments.example experiments.report
experiments.scenario_files experiments.ssim optimise.check optimise.current optimise.diagnosis
optimise.export optimise.ferries
optimise.model optimise.pricing optimise.rotations optimise.solve optimise.swap sim.booking sim.generators
sim.network"""
# What the manual names besides, and the types that those names take or return.
NAMED = """experiments.calibrate:load_calibration experiments.faults:Fault experiments.faults:InputError
experiments.workbench:Workbench optimise.results:Infeasible optimise.results:NoPlanInTime
optimise.results:Profit optimise.results:Solution optimise.settings:ModelSpec optimise.settings:SolverOptions
sim.generators.simulation:Simulation sim.parameters:SimulationSettings sim.replay.requests:draw_requests
sim.replay.settings:ReplaySettings sim.replay.week:replay_week sim.streams:stream sim.world:World"""
# Of these classes only some members are public.
MEMBERS = {
    "experiments.workbench:Workbench": "evaluation network training world",
    "sim.world:World": "build expected itineraries schedule",
    "optimise.model:FleetModel": "",
    "sim.booking:Climate": "",
    "sim.booking:FastGrain": "",
    "sim.booking:Requested": "",
}
# Classes that a program is handed, and does not build.
RETURNED = "World FleetModel Climate FastGrain Requested Expectation"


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
    for kind in ("solve", "compare", "measures", "stability", "generators", "replay", "sweep"):
        overrides = {"study.sweep": {"seed": [1, 2]}} if kind == "sweep" else {"study.kind": kind}
        result = experiments.run("case/study.toml", overrides=overrides)
        tables = {name: list(table.columns) for name, table in result.tables.items()}
        found[kind] = {"summary": list(result.summary), "tables": tables, "files": list(result.files)}
    return found


if __name__ == "__main__":
    os.chdir(STORED)
    for old in Path().iterdir():
        if old.name not in ("case", ".gitattributes"):
            shutil.rmtree(old) if old.is_dir() else old.unlink()
    spfam("run case --out result --set study.kind=compare")
    spfam("scenarios case --out scenarios.parquet")
    spfam("calibrate case --out fitted")
    for folder in ("result", "fitted"):
        without_this_machine(Path(folder))
    for name, overrides in surface.STOPPED.items():
        stop_halfway(name, overrides)
    write("names", names())
    write("commands", commands())
    write("keys", keys())
    write("prices", prices())
    write("outputs", outputs())
    write("draws", {name: surface.drawn(overrides) for name, overrides in surface.DRAWS.items()})
    write("made_with", {"highspy": metadata.version("highspy"), "arithmetic": surface.arithmetic()})
