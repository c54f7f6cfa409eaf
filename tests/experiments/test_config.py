import pickle
import re
from dataclasses import FrozenInstanceError
from datetime import date

import pytest

from experiments.config import load_config, parse_override
from experiments.faults import InputError

CLEAN = """# café
seed = 7

[case]
schedule = "tables/schedule.csv"
week = 2026-01-12

[model]
name = "dfam2"
locked = ["XX1"]
"""


def study(folder, content):
    path = folder / "study.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def faults_of(folder, content, overrides=None):
    with pytest.raises(InputError) as caught:
        load_config(study(folder, content), overrides)
    return [str(fault) for fault in caught.value.faults]


def test_defaults_are_the_documented_ones(tmp_path):
    config = load_config(study(tmp_path, ""))
    assert (config.seed, config.model.name, config.model.aggregation) == (0, "sp-profit", "auto")
    assert (config.scenarios.count, config.evaluation.count, config.study.kind) == (125, 10_000, "solve")
    assert (config.solver.gap, config.solver.time_limit) == (0.001, 300)


def test_paths_start_from_the_study_file_and_the_config_is_frozen(tmp_path):
    study(tmp_path, CLEAN)
    config = load_config(tmp_path)
    assert config.case.schedule == tmp_path / "tables" / "schedule.csv"
    assert (config.seed, config.case.week, config.model.locked) == (7, date(2026, 1, 12), ("XX1",))
    assert pickle.loads(pickle.dumps(config)) == config
    with pytest.raises(FrozenInstanceError):
        config.model.name = "fam"


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-32"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(" = ", "\xa0=\xa0"),
        CLEAN.replace('"tables/schedule.csv"', r"'tables\schedule.csv'"),
        CLEAN.replace("2026-01-12", '"2026-01-12"'),
        CLEAN.replace('["XX1"]', '"XX1"'),
        CLEAN + "\x1a",
    ],
    ids=range(12),
)
def test_a_study_file_reads_the_same_however_it_was_saved(tmp_path, saved):
    assert load_config(study(tmp_path, saved)) == load_config(study(tmp_path, CLEAN))


def test_every_fault_is_reported_with_its_line(tmp_path):
    text = 'seed = -1\n[modle]\n[model]\nnmae = "fam"\ngap = 0.1\naggregation = "Pattern"\n'
    text += "[scenarios]\ncount = 1.5"
    assert faults_of(tmp_path, text) == [
        "study.toml, row 1, seed: must be at least 0, not -1",
        "study.toml, row 2, modle: unknown key; did you mean model?",
        "study.toml, row 4, model.nmae: unknown key; did you mean name?",
        "study.toml, row 5, model.gap: unknown key here; it belongs under [solver]",
        "study.toml, row 6, model.aggregation: must be one of 'auto', 'pattern', 'homogeneous' or 'none', "
        'not "Pattern"; did you mean pattern?',
        "study.toml, row 8, scenarios.count: must be a whole number, not 1.5",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("solver.gap = nan", "solver.gap: must not be nan"),
        ('solver.gap = "nan"', "solver.gap: must be a finite number"),
        ("solver.time_limit = inf", "solver.time_limit: must be a finite number"),
        ("solver.time_limit = 0", "solver.time_limit: must be more than 0"),
        ("study.sweep = {seed = [nan]}", "study.sweep: must not be nan"),
        ("scenarios.count = true", "scenarios.count: cannot be true"),
        ("scenarios.count = 2_000_000", "scenarios.count: must be at most 1,000,000"),
        ("evaluation.count = 1e12", "evaluation.count: must be at most 10,000,000"),
        ("study.sizes = [0]", "study.sizes: must be at least 1, not 0"),
        ("study.sizes = []", "study.sizes: must be a list of at least 1"),
        ('model = "fam"', 'model: must be a section headed [model], not "fam"'),
        ("case.week = 0", "case.week: must be a date such as 2026-01-12"),
        ('path = "x"', "path: unknown key"),
        ("simulation.connections.max_circuit = 2", "did you mean max_circuity?"),
        ("forecast.start = 2026-01-13", "forecast: start must be a Monday"),
        ("model.name = dfam1", "text needs quotes"),
        ("model.name = “dfam1”", "use straight quotes"),
        (r'case.fleet = "C:\data\fleet.csv"', "write a path with /"),
        ("case.ferries = True", "in lower case"),
        ("solver.gap = 0,001", "decimal point"),
        ("carrier,flight,origin", "looks like a table"),
    ],
)
def test_a_fault_names_its_cause(tmp_path, text, message):
    (fault,) = faults_of(tmp_path, f"# a study\n{text}\n")
    assert fault.startswith("study.toml, row 2") and message in fault


def test_a_missing_study_file_is_bad_input(tmp_path):
    with pytest.raises(InputError, match=r"absent\.toml: cannot be read"):
        load_config(tmp_path / "absent.toml")


@pytest.mark.parametrize(
    ("text", "section", "key", "value"),
    [
        ("model.name=dfam1", "model", "name", "dfam1"),
        ('model.name = "dfam1"', "model", "name", "dfam1"),
        ("model.aggregation=none", "model", "aggregation", "none"),
        ("solver.gap=0", "solver", "gap", 0.0),
        ("evaluation.count=1e3", "evaluation", "count", 1000),
        ("case.carrier=9E", "case", "carrier", "9E"),
        ("case.ferries=true", "case", "ferries", True),
        ("case.week=2008-01-14", "case", "week", date(2008, 1, 14)),
        ("case.week=", "case", "week", None),
        ("study.sizes=[5, 10]", "study", "sizes", (5, 10)),
        ("study.sizes=5,10", "study", "sizes", (5, 10)),
        ("study.sizes=5", "study", "sizes", (5,)),
        ("study.models=[dfam2, sp-profit]", "study", "models", ("dfam2", "sp-profit")),
        ("model.locked=[145]", "model", "locked", ("145",)),
        ("model.permitted.XX1=320", "model", "permitted", {"XX1": ("320",)}),
        ("solver.options.presolve=off", "solver", "options", {"presolve": "off"}),
    ],
)
def test_an_override_is_toml_or_a_bare_word(tmp_path, text, section, key, value):
    config = load_config(study(tmp_path, CLEAN), dict([parse_override(text)]))
    assert getattr(getattr(config, section), key) == value


def test_a_bad_override_is_blamed_on_the_command_line(tmp_path):
    faults = faults_of(tmp_path, CLEAN, {"model.name": "dfam3", "solvr.gap": 0, "seed": "x"})
    assert sorted(fault.split(":")[0] for fault in faults) == [
        "--set, model.name",
        "--set, seed",
        "--set, solvr",
    ]
    with pytest.raises(InputError, match="must be key=value"):
        parse_override("model.name")


def test_with_overrides_keeps_the_rest_and_checks_again(tmp_path):
    config = load_config(study(tmp_path, CLEAN))
    other = config.with_overrides({"model.name": "fam", "case.fleet": "other.csv"})
    assert other == load_config(config.path, {"model.name": "fam", "case.fleet": "other.csv"})
    assert (other.model.locked, other.case.fleet, config.model.name) == (
        ("XX1",),
        tmp_path / "other.csv",
        "dfam2",
    )
    with pytest.raises(InputError, match=r"solver\.gap: must be at least 0"):
        config.with_overrides({"solver.gap": -1})


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("model.crew_hours.A320=2400", "--set, model.crew_hours.A320: must be a pair like [least, most]"),
        ("model.crew_hours.A320=[1,2,3]", "--set, model.crew_hours.A320: must be a list of 2, not [1, 2, 3]"),
        ("case.demand_factors.Asia=85%", '--set, case.demand_factors.Asia: must be a number, not "85%"'),
    ],
)
def test_a_fault_in_a_table_of_keys_names_its_entry(tmp_path, given, message):
    (tmp_path / "study.toml").write_text("[case]\ndemand_factors = { Europe = 0.9 }")
    with pytest.raises(InputError, match=re.escape(message)):
        load_config(tmp_path, dict([parse_override(given)]))


def test_a_default_may_be_a_time_or_a_date_without_quotes(tmp_path):
    (tmp_path / "study.toml").write_text(
        "[case]\ndefaults.schedule = { departure = 08:00:00, date = 2026-01-12 }"
    )
    assert load_config(tmp_path).case.defaults == {
        "schedule": {"departure": "08:00:00", "date": "2026-01-12"}
    }
