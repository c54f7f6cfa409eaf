"""One combination, run through the product's public face and handed to the checker."""

import time
import traceback
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import pandas as pd
from typer.testing import CliRunner

import experiments
from experiments.cli.commands import app
from tests.combinations.case import Case
from tests.combinations.checker import faults_of
from tests.combinations.draw import draw_case
from tests.combinations.features import FEATURES, rules_binding
from tests.combinations.figures import same
from tests.combinations.folder import Folder, leg_key
from tests.combinations.plans import as_solved
from tests.combinations.rules import broken, flights, place_buffers
from tests.combinations.schedule import as_flown, is_chosen

_PLAN_FILES = ("assignment.csv", "schedule.ssim")


@dataclass
class Trial:
    case: Case
    outcome: str = "error"
    faults: list[str] = field(default_factory=list)
    further: list[str] = field(default_factory=list)  # the further runs that were made
    seconds: float = 0.0  # of CPU


def run_trial(seed: int, keep: Path | None = None) -> Trial:
    """Draw a case, run it in a folder of its own, and gather every fault. An exception is one."""
    trial, started = Trial(draw_case(seed)), time.process_time()
    try:
        with TemporaryDirectory() as scratch:
            trial.faults.extend(_faults(trial, (keep or Path(scratch)) / str(seed)))
    except Exception as error:
        trial.faults.append("".join(traceback.format_exception(error, limit=-4)))
    trial.seconds = time.process_time() - started
    return trial


def solve(case: Case, place: Path) -> Folder:
    study = case.write(place)
    tables = ("airports", "fleet", "schedule", *case.tables) if "dataframes" in case.features else ()
    frames = {f"case.{table}": pd.read_csv(place / f"{table}.csv") for table in tables}
    result = experiments.run(study, place / "study", frames)
    if case["output.report"]:
        assert result.figures  # Plotly checks every property
    return Folder.read(place / "study")


def _faults(trial: Trial, place: Path) -> Iterator[str]:
    case = trial.case
    try:
        folder = solve(case, place)
    except experiments.InputError as error:
        trial.outcome = "refused"
        if not any(key in str(error) for key in case.refused):
            yield f"refused: {error}"
    except experiments.Infeasible as error:
        trial.outcome = "infeasible"
        yield from known_plan_is_no_plan(case)
        yield from remedies_mend(trial, error, place)
    except experiments.NoPlanInTime:
        trial.outcome = "no plan in time"
    else:
        trial.outcome = "result"
        if case.refused:
            yield f"not refused: {case.refused}"
        yield from faults_of(case, folder)
        if "flyable" in folder.summary and is_chosen(case):
            if case.model != "fam":  # a rule less may let it fly more legs, which cost more
                yield from _rule_dropped(trial, folder, place)
        elif "flyable" in folder.summary:
            trial.further.append("priced")
            yield from priced_alike(case, folder, price(case, folder, place))
            yield from _rule_dropped(trial, folder, place)
            if case.kind == "solve" and case.seed % 3 == 0:
                trial.further.append("wished")
                yield from _wished(case, folder, place)
            if case.kind == "solve" and case.seed % 6 == 1:
                trial.further.append("operated")
                yield from _operated(case, place)


def known_plan_is_no_plan(case: Case) -> Iterator[str]:
    """A case that is called infeasible must at least rule out the plan that it was drawn around."""
    binding = rules_binding()
    plan = place_buffers(case, {leg: case.known[leg] for leg in case.legs}, binding)
    if not broken(case, plan, binding):
        yield "infeasible: but the plan that the case was drawn around keeps every rule"


def remedies_mend(trial: Trial, error: experiments.Infeasible, place: Path) -> Iterator[str]:
    for remedy in getattr(error, "remedies", ()):
        trial.further.append("remedy applied")
        try:
            result = experiments.run(place / "study.toml", overrides=remedy.overrides)
        except (experiments.Infeasible, experiments.InputError) as again:
            yield f"remedy: {remedy.text} {remedy.overrides} gives no plan: {again}"
        else:
            if result.summary.get("flyable") is False:
                yield f"remedy: {remedy.text} {remedy.overrides} gives a plan that cannot be flown"


def price(case: Case, folder: Folder, place: Path) -> Folder:
    """Give both files of the plan to `spfam price`."""
    study = case.changed({"model.name": folder.summary["model"]}, without=["study.models", "output.report"])
    arguments = ["price", str(study.changed({"output.report": False}).write(place, "priced"))]
    for file in _PLAN_FILES:
        arguments += ["--plan", str(place / "study" / file)]
    ended = CliRunner().invoke(app, [*arguments, "--out", str(place / "priced")], catch_exceptions=False)
    assert ended.exit_code == 0, f"spfam price: {ended.output}"
    return Folder.read(place / "priced")


def priced_alike(case: Case, solved: Folder, priced: Folder) -> Iterator[str]:
    """A comparison prices all its models in one way, which need not be the way of the plan's own."""
    model = solved.summary["model"]
    first = solved.row("comparison", plan=model) if case.kind == "solve" else priced["comparison"][0]
    for file in _PLAN_FILES:
        row, summary = priced.row("comparison", plan=file), priced.summary["models"][file]
        if not row["flyable"]:
            yield f"price: {file} is not flyable: {summary['violations']}"
        for column in ("real_profit", "in_sample", "changed_legs"):
            yield from same(f"price: the {column} of {file}", row[column], first[column])


def _wished(case: Case, solved: Folder, place: Path) -> Iterator[str]:
    """Put another type on a flight. `why` and a repair must agree on whether any plan has it."""
    random = Random(case.seed)
    leg, name = random.choice([leg for leg in case.legs if leg.sells]), random.choice(list(case.fleet))
    study, plan = case.changed({"output.report": False}).write(place, "wished"), solved.plan(case)
    table = pd.read_csv(place / "study" / "assignment.csv", dtype=str, keep_default_na=False)
    named = table["carrier"] + table["flight"] + ":" + table["origin"] + "-" + table["destination"]
    table.loc[named == leg.name, "aircraft"] = name
    table.drop(columns="buffer").to_csv(place / "edited.csv", index=False)
    why = {"study.kind": "why", "study.flight": leg.name, "study.type": name}
    repair = {"study.kind": "price", "study.repair": True, "study.plans": ["edited.csv"]}
    said, made = experiments.run(study, place / "why", why).summary["why"], {}
    if said["possible"]:
        made["why"] = Folder.read(place / "why")
    with suppress(experiments.Infeasible):
        experiments.run(study, place / "repair", repair | {"study.base": "study/assignment.csv"})
        made["repair"] = Folder.read(place / "repair")
    own = {one: pool.type for one, pool in plan.items() if one.name == leg.name}
    edited = [one for one in own if own[one] != name]  # a repair is free to move the other days
    if "why" in made and "repair" not in made:
        yield f"wish: {name} on {leg.name} has a plan, and no repair"
    if "why" not in made and (not edited or ("repair" in made and len(edited) == len(own))):
        yield f"wish: {name} on {leg.name} has a plan, but is refused: {said['reasons']}"
    for what, folder in made.items():
        flown = as_solved(case, folder).changed({"model.name": case.model})
        found, binding = folder.plan(flown), rules_binding(None if what == "why" else "given")
        yield from (f"{what}: {fault}" for fault in broken(flown, found, binding))
        if any(found[one].type != name for one in (own if what == "why" else edited)):
            yield f"{what}: {leg.name} does not get {name}"


def _operated(case: Case, place: Path) -> Iterator[str]:
    """Fly one week beside the lines that were written out, and follow the delays down each line."""
    keys = {"study.kind": "operations", "operations.weeks": 1, "case.rotations": "study/rotations.csv"}
    keys |= {"model.retime_minutes": 10 * (case.seed % 12 == 1), "evaluation.aircraft_worth": "estimate"}
    try:
        experiments.run(place / "study.toml", place / "operated", keys)
    except experiments.InputError as error:
        if "model.retime_minutes" not in str(error):
            yield f"operations: refused: {error}"
        return
    folder = Folder.read(place / "operated")
    for row in folder["operations"]:
        if not row["flyable"] and row["plan"] != "current":
            yield f"operations: {row['plan']} cannot be flown: {folder.summary['warnings']}"
    flown, late = {leg_key(case, row): row for row in folder["punctuality"]}, {}
    for row in folder["rotations"]:
        leg, turn = flown[leg_key(case, row)], case.turn(row["destination"], row["aircraft"])
        if leg["propagated_delay"] != max(0, late.get(row["line"], 0)):
            yield f"operations: {leg} does not follow from the leg before it"
        if row["ground_minutes"] < turn:
            yield f"operations: the stay after {row} is too short"
        late[row["line"]] = leg["arrival_delay"] - (row["ground_minutes"] - turn)


def _rule_dropped(trial: Trial, folder: Folder, place: Path) -> Iterator[str]:
    case = trial.case
    rules = [name for name in case.features if FEATURES[name].tightens]
    # Beside sp-network, a leg model trains on sets that are drawn by itinerary, and so on other demand.
    other_demand = folder.summary["priced_by"] != "legs" and folder.summary["model"] != "sp-network"
    if not rules or folder.summary["bound"] is None or other_demand:
        return
    name, plan = Random(case.seed).choice(rules), folder.plan(as_flown(case, folder))
    settings = {"study.kind": "solve", "model.name": folder.summary["model"]}
    # "auto" bounds only the plans with one pool a flight, wherever there is one.
    split = any(len({plan[leg] for leg in days}) > 1 for days in flights(plan))
    if name == "aggregation" or (split and not case["model.aggregation"]):
        settings["model.aggregation"] = "none"
    without = [*case.features[name], "study.models", "evaluation.aircraft_worth", "evaluation.swaps"]
    freer = case.changed(settings | {"evaluation.count": 0, "output.report": False}, without)
    trial.further.append("rule dropped")
    result = experiments.run(freer.write(place, "dropped"))
    tables = {name: table.to_dict("records") for name, table in result.tables.items() if name == "ferries"}
    yield from bound_holds(name, folder, Folder(result.summary, tables))


def bound_holds(rule: str, tight: Folder, free: Folder) -> Iterator[str]:
    """The tighter plan is open to the freer study, so it is under that bound, whatever the gaps."""
    times = [
        [(row["origin"], row["day"], row["departure"]) for row in one["ferries"]] for one in (tight, free)
    ]
    bound, objective = free.summary["bound"], tight.summary["objective"]
    if times[0] == times[1] and bound < objective:  # other ferries make another week
        yield from same(f"bound: without {rule}, the bound", bound, objective)
