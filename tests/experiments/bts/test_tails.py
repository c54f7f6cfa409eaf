"""Synthetic tails, which give a case its current assignment and its counts."""

import pytest

import experiments
from experiments.bts.models import known_model
from experiments.faults import InputError
from tests.experiments.bts.test_bts import made, records, saved, table
from tests.experiments.bts.test_traffic import COAST

TAILS = "tailnum,model\nN101ZQ,737-7H4\nN102ZQ,A321-211\nN999ZQ,757-200\n"


def typed(folder, tails=TAILS, flights=COAST):
    said = made(folder, records(flights=flights), aircraft=saved(folder, tails, "tails.csv"))
    return (
        said,
        {row[1]: row[-1] for row in table(folder, "schedule")},
        [r[:3] for r in table(folder, "fleet")],
    )


def test_tails_give_the_types_the_counts_and_a_plan_to_compare_with(tmp_path):
    _, types, fleet = typed(tmp_path)
    assert types == {flight: "737-700" if flight < 5 else "A321" for flight in range(1, 9)}
    assert fleet == [["737-700", 137, 1], ["A321", 187, 1]]
    current = experiments.run(tmp_path / "case", overrides={"evaluation.count": 20}).summary["current"]
    assert current["flyable"]


def test_a_register_may_drop_the_n_and_give_seats(tmp_path):
    fleet = typed(tmp_path, "N-NUMBER,MODEL,NUMBER_OF_SEATS\n101ZQ,737-790,124\n102zq,Prototype,90\n")[2]
    assert fleet == [["Prototype", 90, 1], ["737-700", 124, 1]]


def test_an_unknown_tail_takes_its_flights_usual_type_and_is_counted(tmp_path):
    flights = [(*f[:8], "123456") for f in COAST] + [(*f[:2], f[2][:-1], *f[3:8], "7") for f in COAST]
    said, types, fleet = typed(tmp_path, flights=flights)
    assert "8 legs of 56" in said and (types[1], types[8]) == ("737-700", "A321")
    assert [row[2] for row in fleet] == [2, 2]


def test_unknown_seats_get_a_warning(tmp_path):
    assert "seats of Prototype are not known" in typed(tmp_path, TAILS.replace("A321-211", "Prototype"))[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"tails": TAILS.replace("ZQ", "YY")}, "none of the host's tails"),
        ({"tails": TAILS + "N101ZQ,MD-88\n"}, "N101ZQ has rows of different models"),
        ({"flights": [(*f[:2], "", *f[3:]) for f in COAST]}, "TAIL_NUM"),
    ],
)
def test_tails_that_cannot_be_used_are_refused(tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        typed(tmp_path, **options)


def test_models_are_known_as_registers_spell_them():
    spelt = {
        "737-732": "737-700",
        "737-8": "737-MAX8",
        "737-8H4": "737-800",
        "B738": "737-800",
        "Boeing 757-351": "757-300",
        "DC-9-83(MD-83)": "MD-80",
        "ERJ 170-200 LR": "E175",
        "CL-600-2D24": "CRJ-900",
        "A321-271NX": "A321",
    }
    assert {model: known_model(model).name for model in spelt} == spelt
    assert known_model("T337G") is None
