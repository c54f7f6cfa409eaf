import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from experiments.cli.commands import app
from experiments.config import load_config
from experiments.workbench import Workbench
from tests.sim.forecast.histories import wave, weekly

FILES = {
    "markets": "origin,destination,size,fare\n"
    "DOH,LHR,400,500\nLHR,DOH,200,500\nDOH,MAN,50,500\nQQQ,ZZZ,0,1\n",
    "growth": "origin,destination,rate\nDOH,MAN,0.2\n",
    "fleet": "type,seats,count\n332,250,2\n",
    "schedule": "carrier,flight,origin,destination,days,departure,arrival\n"
    "XX,1,DOH,LHR,1,08:00,12:00\nXX,2,LHR,DOH,1,14:00,23:30\n",
}


@pytest.fixture
def study(tmp_path):
    days, passengers = weekly(growth=0.1)
    past = pd.DataFrame({"date": days, "origin": "DOH", "destination": "LHR", "passengers": passengers})
    pd.concat([past, past.head(3).assign(origin="NBO")]).to_csv(tmp_path / "history.csv", index=False)
    for name, text in FILES.items():
        (tmp_path / f"{name}.csv").write_text(text)

    def write(*tables, more=""):
        (tmp_path / "study.toml").write_text(
            "[case]\n" + "".join(f'{t} = "{t}.csv"\n' for t in tables) + more
        )
        return tmp_path / "study.toml"

    return write


def forecast(path):
    return CliRunner().invoke(
        app, ["forecast", str(path), "--out", str(path.parent / "out")]
    ), path.parent / "out"


def test_forecast_needs_no_schedule_or_fleet(study):
    outcome, out = forecast(study("markets", "history", "growth", more="[forecast]\nweeks = 53"))
    assert outcome.exit_code == 0, outcome.output
    table = pd.read_csv(out / "forecast.csv").set_index(["origin", "destination"]).sort_index()
    assert table["week"].min() == "2024-01-01" and len(table) == 4 * 53
    home = table.loc["LHR", "DOH"]
    season = wave(home["week"].to_numpy().astype("datetime64[D]") + np.timedelta64(3, "D"))
    assert home["size"].to_numpy() == pytest.approx(200 * season * 1.1 ** (np.arange(53) / 52.18), rel=0.02)
    assert home["size"].to_numpy() == pytest.approx(200 * home["seasonal_index"] * home["growth_index"])
    assert table.groupby(level=[0, 1])["seasonal_level"].first().tolist() == [
        "market",
        "region",
        "market",
        "global",
    ]
    assert table.loc["DOH", "MAN"]["growth_index"].iloc[-1] == pytest.approx(1.2, abs=0.001)
    summary = json.loads((out / "summary.json").read_text())
    assert (summary["forecast"]["unknown_markets"], summary["forecast"]["unknown_rows"]) == (1, 3)
    assert "NBO-LHR" in outcome.stderr
    assert "Unknown markets" in (out / "report.html").read_text()


def test_a_growth_table_is_enough(study):
    outcome, out = forecast(
        study("markets", "growth", more="week = 2030-01-07\n[forecast]\nstart = 2034-01-09")
    )
    assert outcome.exit_code == 0, outcome.output
    first = pd.read_csv(out / "forecast.csv").head(4)
    assert first["size"].tolist() == pytest.approx([400, 50 * 1.2**4, 200, 0], rel=1e-3)


def test_missing_tables_are_all_named(study):
    outcome, out = forecast(study("fleet"))
    assert outcome.exit_code == 2 and not out.exists()
    assert "case.markets" in outcome.stderr and "case.history" in outcome.stderr


def test_published_scenarios_are_the_forecast_weeks(study):
    path = study("markets", "history", "schedule", "fleet", more="[forecast]\nweeks = 2\nstart = 2025-03-31")
    weeks = pd.read_csv(forecast(path)[1] / "forecast.csv").query("destination == 'LHR'")["size"]
    drawn = Workbench(load_config(path)).training("published", 42).demand[:, 0]
    assert np.sort(drawn) == pytest.approx(np.sort(np.outer(weeks, np.linspace(0.95, 1.05, 21)).ravel()))
