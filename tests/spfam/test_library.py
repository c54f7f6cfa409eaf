"""`spfam.run` with a dict, DataFrames and objects. The case is the one that tests.support prices by hand."""

import threading
from datetime import time
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from plotly.graph_objects import Figure

import spfam
from experiments.config import load_config
from experiments.example import FOLDER
from optimise.rules import Barred
from sim.network import ScenarioSet
from tests.support.cases import DEMAND, FLEET, MARKETS, SCHEDULE, write_case


def study(**tables):
    usual = {"schedule": SCHEDULE, "fleet": FLEET, "demand": None if "markets" in tables else DEMAND}
    frames = {name: pd.read_csv(StringIO(text)) for name, text in (usual | tables).items() if text}
    return {"case": {"times": "utc", **frames}, "evaluation": {"count": 20, "replay_weeks": 0}}


def test_dataframes_give_what_their_files_give_and_are_not_changed(tmp_path):
    given, before = study(), study()
    result, from_files = spfam.run(given), spfam.run(write_case(tmp_path))
    assert result.summary["objective"] == pytest.approx(49_000)
    pd.testing.assert_frame_equal(result.tables["assignment"], from_files.tables["assignment"])
    for name in ("schedule", "fleet", "demand"):
        pd.testing.assert_frame_equal(given["case"][name], before["case"][name])


def test_a_dataframe_may_have_an_index_and_any_types_of_column():
    given = study()
    case = given["case"]
    case["fleet"] = case["fleet"].convert_dtypes().set_index("type").assign(range_km=[None, np.nan])
    case["fleet"]["cost_per_hour"] = [1000.125, 2000.125]  # as text, this could be a million
    case["schedule"] = case["schedule"].drop(columns="days").astype({"origin": "category"})
    case["schedule"]["date"] = pd.Timestamp("2026-01-12")
    case["schedule"]["departure"] = [time(8), time(10), time(8, 30), time(10, 30)]
    case["schedule"]["arrival"] = pd.to_timedelta(case["schedule"]["arrival"] + ":00")
    assert spfam.run(given).summary["objective"] == pytest.approx(49_000 - 4 * 0.125)


@pytest.mark.parametrize("row", [0, 1])
@pytest.mark.parametrize("value", [-5, np.nan, np.inf, "many", [1, 2]], ids=str)
def test_a_fault_names_the_argument_row_and_column(row, value):
    given, seats = study(), [100, 200]
    seats[row] = value
    given["case"]["fleet"]["seats"] = seats
    with pytest.raises(spfam.InputError) as caught:
        spfam.run(given)
    assert [(f.file, f.row, f.column) for f in caught.value.faults] == [("case.fleet", row, "seats")]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"case.fleet": pd.DataFrame({"type": ["a"], "count": [1]})}, "case.fleet, seats: "),
        ({"case.fleet": pd.read_csv(StringIO(FLEET))[:0]}, "case.fleet: the table has a header but no rows"),
        ({"case.fleet": pd.DataFrame()}, "case.fleet: the DataFrame has no columns"),
        ({"scenarios.file": pd.DataFrame({"a": [1]})}, "scenarios.file: cannot be a DataFrame"),
        ({"model.nam": "fam"}, "did you mean name?"),
        ({"model.extensions": [object()]}, "model.extensions: "),
    ],
)
def test_what_does_not_fit_is_refused_by_name(keys, message):
    with pytest.raises(spfam.InputError) as caught:
        spfam.run(study(), overrides=keys)
    assert message in str(caught.value)


def test_plans_and_swept_tables_may_be_dataframes():
    given = study()
    plan, fleet = spfam.run(given).tables["assignment"], given["case"]["fleet"]
    priced = spfam.run(given | {"study": {"kind": "price", "plans": [plan]}})
    assert sorted(priced.tables["comparison"]["real_profit"]) == pytest.approx([34_500, 49_000])
    swept = spfam.run(given | {"study": {"sweep": {"case.fleet": [fleet, fleet.assign(cost_per_hour=0)]}}})
    assert list(swept.tables["sweep"]["change"]) == pytest.approx([0, 6_000])
    assert list(swept.tables["sweep"]["case.fleet"]) == ["fleet[0]", "fleet[1]"]


@pytest.mark.parametrize("made", [False, True])
def test_a_generator_may_be_a_class_or_an_instance_even_one_that_cannot_be_pickled(made):
    lock = threading.Lock()

    class Fifty:
        def __init__(self, world):
            self.lock = lock

        def sample(self, count, seed):
            return ScenarioSet.build(np.full((count, 4), 50.0), np.full((count, 4), 100.0))

    result = spfam.run(study(markets=MARKETS) | {"scenarios": {"generator": Fifty(None) if made else Fifty}})
    assert result.summary["objective"] == pytest.approx(4 * 50 * 100 - 6_000)


def test_generators_are_ranked_under_their_own_names_or_labels():
    class Level:
        def __init__(self, world, level=50.0):
            self.level = level

        def sample(self, count, seed):
            return ScenarioSet.build(np.full((count, 4), self.level), np.full((count, 4), 100.0))

    entries = ["simulation", Level, {"name": Level, "label": "high", "options": {"level": 300.0}}]
    keys = {"kind": "generators", "generators": entries, "sizes": np.array([2]), "replications": 2}
    result = spfam.run(study(markets=MARKETS) | {"study": keys})
    objective = result.tables["runs"].groupby("generator")["in_sample"].mean()
    assert (objective["Level"], objective["high"]) == pytest.approx((14_000, 54_000))
    assert result.figures


def test_an_extension_may_be_a_function_and_a_new_one_of_the_same_name_is_not_mistaken_for_it():
    for kind, profit in ((0, 49_000), (1, 41_750)):  # then the small one flies 1 and 4

        def bar(network, spec, kind=kind):
            return Barred(np.outer(network.schedule.flight == "1", np.arange(2) == kind))

        result = spfam.run(study() | {"model": {"extensions": bar}})
        assert result.summary["objective"] == pytest.approx(profit)


def test_a_result_shows_itself_and_gives_the_figures_of_its_report(tmp_path):
    given = study(fleet=FLEET.replace("big", "<i>big"), schedule=SCHEDULE.replace("big", "<i>big"))
    result = spfam.run(given, tmp_path)
    html, figures = result._repr_html_(), result.figures
    assert "49,000" in html and "&lt;i&gt;big" in html and "<i>" not in html
    assert len(figures) == (tmp_path / "report.html").read_text("utf-8").count('<div class="plot"') > 1
    assert all(isinstance(figure, Figure) and figure.data for figure in figures.values())
    assert list(spfam.load(tmp_path).figures) == list(figures)


def test_the_example_is_the_bundled_study():
    assert load_config(spfam.example()).to_dict() == load_config(FOLDER).to_dict()
