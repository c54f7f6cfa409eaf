"""A program written against a release keeps working: its names, arguments, flags and keys all hold."""

import runpy
import shutil
import sys
from functools import cache
from importlib.util import find_spec
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from typer.main import get_command

import experiments
from experiments.cli.commands import app
from experiments.config import load_config
from experiments.workbench import Workbench
from tests.released.surface import STUDY, arguments, attributes, components, entries, find, released, written

NEW_DEFAULTS = {"model.aggregation": "auto"}  # which chooses "pattern" wherever that has a plan
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


@pytest.mark.parametrize(("path", "was"), entries("names"))
def test_a_name_keeps_its_attributes_and_arguments(path, was):
    found = find(path)
    if "attributes" in was:
        assert set(was["attributes"]) - set(attributes(found)) == set()
    if "entries" in was:
        assert set(was["entries"]) - set(found) == set()
    if "arguments" not in was:
        return
    old, new = was["arguments"], arguments(found)
    in_order = [name for name, kind, _ in old if kind in BY_POSITION]
    assert [name for name, kind, _ in new if kind in BY_POSITION][: len(in_order)] == in_order
    now = {name: default for name, kind, default in new if not kind.startswith("VAR")}
    for name, kind, default in old:
        if kind.startswith("VAR"):
            assert kind in [kind for _, kind, _ in new]
        elif default == "required":
            assert now.pop(name)
        elif default == "optional" or f"model.{name}" in NEW_DEFAULTS:
            assert now.pop(name) != "required", name
        else:
            assert now.pop(name) == default, name
    assert [name for name, default in now.items() if default == "required"] == []


@pytest.mark.parametrize(("name", "was"), entries("commands"))
def test_a_command_keeps_its_arguments_and_flags(name, was):
    command = get_command(app).commands[name]
    flags = {flag for each in command.params for flag in each.opts}
    assert {flag for names, _ in was for flag in names} <= flags
    positional = [each for each in command.params if each.param_type_name == "argument"]
    assert len(positional) >= sum(not names for names, _ in was)
    assert sum(each.required for each in command.params) <= sum(required for _, required in was)


def test_the_version_flag_and_the_documented_modules_remain():
    assert "--version" in {flag for each in get_command(app).params for flag in each.opts}
    checks = ("arc", "calibration", "demand", "forecast", "generators", "recovery", "ssim", "swaps")
    modules = ["__main__", "bench.__main__", "example.make.__main__", "validation.leads"]
    modules += [f"validation.{check}" for check in checks]
    assert [name for name in modules if not find_spec(f"experiments.{name}")] == []


@pytest.mark.parametrize(
    ("module", "flags"),
    [
        ("bench.__main__", "--only --seeds --no-example"),
        ("example.make.__main__", "--seed"),
        ("validation.generators", "--set --out --workers"),
        ("validation.swaps", "--weeks --gaps"),
    ],
)
def test_a_documented_module_keeps_its_flags(module, flags, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", [module, "--help"])
    with pytest.raises(SystemExit):
        runpy.run_path(find_spec(f"experiments.{module}").origin, run_name="__main__")
    assert set(flags.split()) <= set(capsys.readouterr().out.split())


def plain(value):
    return [plain(each) for each in value] if isinstance(value, tuple | list) else value


@pytest.mark.parametrize(("key", "was"), entries("keys"))
def test_a_key_keeps_its_default_and_can_be_set(key, was, tmp_path):
    (tmp_path / "study.toml").write_text("")
    value = load_config(tmp_path, {key: "" if was is None else was} if key not in NEW_DEFAULTS else {})
    default = load_config(tmp_path)
    for name in key.split("."):
        value, default = getattr(value, name), getattr(default, name)
    assert plain(value) == plain(default)
    assert plain(default) in (was, NEW_DEFAULTS.get(key, was))


@pytest.mark.parametrize(("table", "was"), entries("columns"))
def test_a_table_keeps_its_columns(table, was):
    """`case.columns` refuses a column that the table does not have."""
    headers = {name: f"my {name}" for name in [*was, "unheard_of"]}
    with pytest.raises(experiments.InputError) as refused:
        _ = Workbench(load_config(STUDY, {"case.columns": {table: headers}})).network
    keys = [fault.column or "" for fault in refused.value.faults]
    assert [key for key in keys if key.startswith("case.columns")] == [f"case.columns.{table}.unheard_of"]


CHOICES = {
    "evaluation.aircraft_worth": "estimate solve",
    "case.times": "local utc",
    "forecast.growth": "auto trend table none",
    "model.aggregation": "auto pattern homogeneous none",
    "model.form": "closed literal",
    "model.swap_period": "week day",
    "model.utilisation": "none minimum maximum bounds",
    "simulation.proration": "distance square-root",
    "solver.search": "tuned plain",
}


def test_a_key_keeps_its_choices():
    config = load_config(STUDY)
    for key, choices in CHOICES.items():
        section, name = key.split(".")
        for choice in choices.split():
            assert getattr(getattr(config.with_overrides({key: choice}), section), name) == choice


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    return cache(lambda name: written(name, tmp_path_factory.mktemp("run")))


@pytest.mark.parametrize(("run", "was"), entries("outputs"))
def test_a_study_keeps_its_figures_tables_and_columns(run, was, outputs):
    now = outputs(run)
    assert set(was["summary"]) - set(now["summary"]) == set()
    assert set(was["files"]) - set(now["files"]) == set()
    for name, columns in was["tables"].items():
        assert set(columns) - set(now["tables"][name]) == set(), name


@pytest.mark.parametrize(("name", "was"), entries("components"))
def test_a_model_keeps_the_names_of_its_variables_and_constraints(name, was):
    assert set(was) - set(components(name)) == set()


def test_failures_keep_what_they_hold():
    with pytest.raises(experiments.InputError) as refused:
        experiments.run(STUDY, overrides={"solver.gap": -1})
    assert [fault.column for fault in refused.value.faults] == ["solver.gap"]
    with pytest.raises(experiments.Infeasible) as impossible:
        experiments.run(STUDY, overrides={"case.types.S.extra_aircraft": -2})
    assert impossible.value.reasons and all(isinstance(text, str) for text in impossible.value.reasons)


def test_a_program_that_plans_checks_prices_and_swaps():
    from optimise.check import check_plan
    from optimise.current import current_plan
    from optimise.diagnosis import fleet_shortfall, obvious_faults
    from optimise.export import export_model
    from optimise.pricing import Expectation, price, scenario_profits
    from optimise.rotations import build_rotations
    from optimise.solve import Optimiser, solve
    from optimise.swap import SwapPricer, check_swaps, list_swaps

    config = load_config(STUDY)
    bench = Workbench(config)
    network, spec, scenarios = bench.network, config.model, bench.training()
    was = released("prices")["sp-profit"]

    solution = solve(network, spec, scenarios, config.solver, seed=config.seed)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(was["objective"]))
    verdict = check_plan(network, solution.plan, spec)
    assert verdict.flyable and not verdict.violations and len(verdict.aircraft_needed)
    assert price(network, spec, solution.plan, scenarios).real == pytest.approx(was["profit"]["real"])
    weekly = scenario_profits(network, spec, solution.plan, scenarios).real
    assert weekly @ scenarios.probability == pytest.approx(was["profit"]["real"])
    unseen = Expectation.of(network, spec, bench.evaluation())
    assert unseen.price(solution.plan).real == pytest.approx(was["out_of_sample"]["mean"])
    assert check_plan(network, current_plan(network)).flyable
    assert not obvious_faults(network, spec) and not fleet_shortfall(network, spec)
    assert build_rotations(network, solution.plan)
    assert list(export_model(network, spec, scenarios, "lp")) == ["sp-profit.lp"]

    optimiser = Optimiser(network, spec, config.solver)
    optimiser.prime(bench.training(replication=1))
    assert optimiser.solve(scenarios, reuse_plan=False).objective == pytest.approx(was["objective"])

    pricer = SwapPricer(network, spec, solution.plan, recourse=solution.recourse)
    prices = pricer.price(scenarios)
    assert prices.real - prices.gain == pytest.approx(weekly)
    assert len(list_swaps(network, solution.plan, prices.flown(0))) == prices.swaps[0]
    assert not check_swaps(network, spec, solution.plan, [prices.flown(0)])
    week = pricer.reassign(scenarios, min_seats=np.zeros(len(network.schedule)))
    assert not check_swaps(network, spec, solution.plan, [week])


def test_a_program_that_simulates_and_replays():
    from sim.generators.simulation import Simulation
    from sim.replay.requests import draw_requests
    from sim.replay.settings import ReplaySettings
    from sim.replay.week import replay_week
    from sim.streams import stream

    world = Workbench(load_config(STUDY)).world
    weeks = Simulation(world, by_itinerary=True).sample(3, stream(0, "mine"))
    assert weeks.demand.shape == (3, len(world.schedule))
    assert weeks.itinerary_demand.shape == (3, len(world.itineraries))

    def add_a_row(seen):
        assert {"week", "days_out", "sold_out_days", "by_itinerary"} <= set(dir(seen))
        return seen.seats + 6 * (seen.sold == seen.seats)

    seats, found = np.full(len(world.schedule), 90), []
    for requests in draw_requests(world, ReplaySettings(weeks=2), stream(0, "mine")):
        outcome = replay_week(world, requests, seats, add_a_row, days_out=[28, 14])
        found += [outcome.revenue.sum(), outcome.spilled, outcome.recaptured]
        assert outcome.spilled == outcome.recaptured + outcome.to_rivals + outcome.stayed_home
    assert found == pytest.approx([65260.0, 385, 0, 63500.0, 329, 0])


OWN_GENERATOR = """
from sim.network import ScenarioSet

class Doubled:
    def __init__(self, world):
        self.expected = world.expected()

    def sample(self, count, seed):
        return ScenarioSet.build(2 * self.expected.demand.repeat(count, axis=0), self.expected.fare)
"""


def test_a_generator_beside_the_study_file(tmp_path):
    folder = shutil.copytree(STUDY.parent, tmp_path / "case")
    (folder / "released_generator.py").write_text(OWN_GENERATOR)
    bench = Workbench(load_config(folder, {"scenarios.generator": "released_generator:Doubled"}))
    assert bench.training().demand[3] == pytest.approx(2 * bench.world.expected().demand[0])


OWN_CODE = """
import numpy as np
import pyomo.core as pyo

def first_leg_large(model):
    large = len(model.network.fleet.pools) - 1
    group = int(model.choices.group[0])
    assert model.flies(0, large) is model.pyomo.assign[group, large]
    model.pyomo.mine = pyo.Constraint(expr=model.flies(0, large) == 1)
    model.pyomo.bonus = pyo.Var(bounds=(0, 7))
    return [(1.0, model.pyomo.bonus)]

class Closed:
    def __init__(self, products, fare):
        assert len(products.fare_class) == len(products.legs) == len(fare)

    def protect(self, sales):
        assert sales.days_out > 0 and sales.left.shape == sales.dispersion.shape
        assert sales.booked.shape == sales.to_come.shape == sales.due_next.shape
        return np.full(len(sales.booked), np.inf)
"""


def test_a_rule_and_a_control_beside_the_study_file(tmp_path):
    folder = shutil.copytree(STUDY.parent, tmp_path / "case")
    (folder / "released_code.py").write_text(OWN_CODE)
    overrides = {"model.extensions": "released_code.py:first_leg_large", "evaluation.replay_weeks": 2}
    result = experiments.run(folder, overrides=overrides | {"replay.control": "released_code:Closed"})
    legs, summary = result.tables["assignment"], result.summary
    assert legs.aircraft[0] == "L"
    assert summary["objective"] == pytest.approx(summary["profit"]["real"] + 7)
    assert summary["replayed"]["sp-profit"]["profit"]["mean"] == pytest.approx(-legs.cost.sum())


def test_a_model_added_to_its_table(monkeypatch):
    from optimise.models import MODELS, Model

    def by_type(network, scenarios):
        return (scenarios.probability @ scenarios.fare)[:, None] * network.fleet.column("seats")

    def earned(network, plan, scenarios):
        return scenarios.fare @ network.fleet.column("seats")[plan.type_index]

    monkeypatch.setitem(sys.modules, "released_revenue", SimpleNamespace(by_type=by_type, earned=earned))
    monkeypatch.setitem(MODELS, "full", Model("every seat is sold", revenue="released_revenue"))
    result = experiments.run(STUDY, overrides={"model.name": "full"})
    legs, weeks = result.tables["assignment"], Workbench(load_config(STUDY)).training()
    sold = weeks.probability @ weeks.fare @ legs.seats
    assert result.summary["objective"] == pytest.approx(sold - legs.cost.sum())


def test_a_study_added_to_its_table(monkeypatch):
    from experiments.pages.parts import Section, Table
    from experiments.report import render
    from experiments.studies.study import Findings, Study, nothing
    from experiments.study_table import STUDIES

    def faults(workbench):
        if not workbench.has_demand:
            yield "case.markets", "is needed"

    def run(workbench, runner):
        table = pd.DataFrame({"flight": workbench.network.schedule.flight})
        return Findings(["Counted."], {"weeks": len(workbench.training())}, {"flights": table})

    def sections(result):
        return [Section("All my flights", [Table(result.tables["flights"])])]

    study = Study("Mine", run, sections, models=nothing, faults=faults)
    monkeypatch.setitem(sys.modules, "released_study", SimpleNamespace(STUDY=study))
    monkeypatch.setitem(STUDIES, "mine", "released_study")
    result = experiments.run(STUDY, overrides={"study.kind": "mine"})
    assert (result.headline, result.summary["weeks"], len(result.tables["flights"])) == (["Counted."], 4, 8)
    assert "All my flights" in str(render(result))
