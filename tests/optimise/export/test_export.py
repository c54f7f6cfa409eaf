import re
import shutil
import subprocess
from dataclasses import replace

import pytest

from optimise.export import export_model
from optimise.results import SettingError
from optimise.settings import ModelSpec, SolverOptions
from optimise.solve import solve
from sim.network import AircraftType, Fleet, ScenarioSet
from tests.optimise.export.smps_reader import read_with_highs, smps_minimum
from tests.support.small import brute_force, network_of, random_network, random_scenarios

NETWORK = random_network(2, legs=8)
SCENARIOS = random_scenarios(NETWORK, 2)
TWO_STAGE = [
    ModelSpec("sp-fam1", "pattern"),
    ModelSpec("sp-fam2", "none", form="literal", locked=("1",)),
    ModelSpec("sp-profit", "pattern", utilisation="minimum"),
    ModelSpec("sp-profit", "homogeneous", min_days=2, through_same_type=True, max_changes=5),
]
ONE_STAGE = [
    ModelSpec("fam", "pattern"),
    ModelSpec("tactical", "none", utilisation="bounds"),
    ModelSpec("dfam1", "pattern"),
    ModelSpec("dfam2", "pattern"),
]


def exported(folder, kind, spec, network=NETWORK, scenarios=SCENARIOS):
    for name, text in export_model(network, spec, scenarios, kind).items():
        (folder / name).write_text(text, encoding="ascii")
    return folder / f"{spec.name}.{kind}"


def optimum(path):
    if path.suffix == ".smps":
        return -smps_minimum(path)
    highs = read_with_highs(path)
    highs.run()
    return highs.getInfo().objective_function_value * (-1 if path.suffix == ".mps" else 1)


@pytest.mark.parametrize("kind", ["lp", "mps"])
@pytest.mark.parametrize("spec", ONE_STAGE + TWO_STAGE)
def test_highs_reads_back_the_same_optimum(tmp_path, spec, kind):
    assert optimum(exported(tmp_path, kind, spec)) == pytest.approx(
        brute_force(NETWORK, spec, SCENARIOS).objective
    )


@pytest.mark.parametrize("spec", TWO_STAGE)
def test_smps_gives_the_same_optimum_and_each_scenario_stands_alone(tmp_path, spec):
    path = exported(tmp_path, "smps", spec)
    assert -smps_minimum(path) == pytest.approx(brute_force(NETWORK, spec, SCENARIOS).objective)
    assert -smps_minimum(path, only=1) == pytest.approx(
        brute_force(NETWORK, spec, SCENARIOS.take([1])).objective
    )


@pytest.mark.parametrize("probability", [[1, 0, 0], [0, 0.4, 0.6]])
def test_smps_of_certain_and_impossible_scenarios(tmp_path, probability):
    scenarios, spec = (
        ScenarioSet.build(SCENARIOS.demand, SCENARIOS.fare, probability),
        ModelSpec("sp-fam1", "pattern"),
    )
    path = exported(tmp_path, "smps", spec, scenarios=scenarios)
    assert -smps_minimum(path) == pytest.approx(brute_force(NETWORK, spec, scenarios).objective)


@pytest.mark.parametrize("kind", ["lp", "mps", "smps"])
def test_the_swap_model_in_every_format(tmp_path, kind):
    spec, network = (
        ModelSpec("sp-swap", "pattern", swap_cost=50, utilisation="minimum"),
        random_network(0, legs=8),
    )
    scenarios = random_scenarios(network, 0)
    best = solve(network, spec, scenarios, SolverOptions(gap=0, threads=1)).objective
    assert best > brute_force(network, replace(spec, name="sp-profit"), scenarios).objective + 1
    path = exported(tmp_path, kind, spec, network, scenarios)
    assert optimum(path) == pytest.approx(best)


@pytest.mark.parametrize("kind", ["lp", "mps"])
def test_names_say_what_they_are_and_survive_awkward_types(tmp_path, kind):
    kinds = [
        AircraftType(name, 100, 2, 1, cost_per_departure=9 - n)
        for n, name in enumerate(["B737-8", "B737/8", "Écho + 1", "波音"])
    ]
    network = network_of(["145 CDG MLH 13 08:05 60", "146 MLH CDG 13 10:00 60"], *kinds)
    path = exported(tmp_path, kind, ModelSpec("fam"), network, None)
    lp = read_with_highs(path).getLp()
    assert {"assign(XX145_CDG_MLH_0805,B737_8)", "assign(XX146_MLH_CDG_1000,Echo_1_buffer)"} < set(
        lp.col_names_
    )
    assert {"cover(XX145_CDG_MLH_0805)", "count(B737_8)", "balance(B737_8,MLH,0)"} < set(lp.row_names_)
    assert sum(name.startswith("assign") for name in set(lp.col_names_)) == 16
    assert optimum(path) == pytest.approx(-24)
    by_leg = read_with_highs(exported(tmp_path, kind, ModelSpec("fam", "none"), network, None)).getLp()
    assert "cover(XX145_CDG_MLH_Wed_0805)" in by_leg.row_names_


@pytest.mark.parametrize(
    ("name", "scenarios", "kind", "message"),
    [
        ("dfam1", SCENARIOS, "smps", "one stage"),
        ("sp-swap", None, "lp", "needs demand"),
        ("sp-replay", SCENARIOS, "lp", "no single programme; lp is for fam"),
        ("fam", None, "nl", "'nl'"),
    ],
)
def test_what_cannot_be_exported_is_refused(name, scenarios, kind, message):
    with pytest.raises(SettingError, match=message):
        export_model(NETWORK, ModelSpec(name), scenarios, kind)


def read_by(solver, path):
    """The objective that a solver reports for a file, with nothing said about its sense."""
    form = {"glpsol": ["--lp" if path.suffix == ".lp" else "--freemps"], "cbc": []}[solver]
    ending = (
        ["-o", path.with_suffix(".out")]
        if solver == "glpsol"
        else ["solve", "solu", path.with_suffix(".out")]
    )
    subprocess.run([solver, *form, path, *ending], check=True, capture_output=True)
    report = path.with_suffix(".out").read_text()
    assert "assign(" in report
    return float(re.search(r"(?:Optimal - objective value|Objective: +\w+ =) (\S+)", report)[1])


@pytest.mark.parametrize("kind", ["lp", "mps"])
@pytest.mark.parametrize("solver", ["cbc", "glpsol"])
@pytest.mark.parametrize(
    "spec",
    [ModelSpec("sp-fam1"), ModelSpec("fam"), ModelSpec(risk_weight=0.5), ModelSpec("sp-swap", swap_cost=50)],
    ids=["a constant", "a loss", "a free variable", "swaps"],
)
def test_a_file_means_the_same_to_other_solvers(tmp_path, spec, solver, kind):
    if not shutil.which(solver):
        pytest.skip(f"{solver} is not installed")
    wordy = [replace(one, name=one.name + "x" * 120) for one in NETWORK.fleet.types]
    path = exported(tmp_path, kind, spec, NETWORK.with_fleet(Fleet(tuple(wordy))))
    assert read_by(solver, path) == pytest.approx(optimum(path) * (-1 if kind == "mps" else 1))


def test_mps_does_not_rely_on_a_sense_or_a_constant():
    (text,) = export_model(NETWORK, ModelSpec("sp-fam1"), SCENARIOS, "mps").values()
    assert "OBJSENSE" not in text and "RHS  OBJ" not in text and "constant  OBJ" in text
