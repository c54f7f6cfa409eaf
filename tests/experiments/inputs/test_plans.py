"""Plans read back from the files that planners edit."""

import pytest

from experiments.faults import InputError
from experiments.inputs.plans import read_plan
from experiments.ssim import plan_to_ssim
from tests.experiments.inputs.samples import load, places
from tests.experiments.inputs.test_products import NETWORK

ASSIGNMENT = """carrier,flight,origin,destination,day,departure,arrival,aircraft,buffer,current_aircraft,cost
ZQ,1,LIS,MAD,1,08:00,10:15,S,false,L,5.5
ZQ,1,LIS,MAD,2,08:00,10:15,L,false,L,5.5
ZQ,2,MAD,DOH,1,09:00,17:30,L,false,L,5.5
ZQ,2,MAD,DOH,7,09:00,17:30,L,false,L,5.5
ZQ,3,LIS,MAD,1,18:00,20:15,S,false,L,5.5"""


def plan_of(folder, content, **changes):
    (folder / "plan").write_text(content)
    return read_plan(folder / "plan", load(folder, (), **NETWORK, **changes)).plan


@pytest.mark.parametrize(
    "content",
    [
        ASSIGNMENT,
        ASSIGNMENT.replace(",", ";").replace(";08:00", ";8:00:00 AM").replace("false", "FALSCH").lower(),
        ASSIGNMENT.replace("09:00", "08:00"),  # in UTC
        "Flight,From,To,Days,Equipment\nZQ3,LIS,MAD,1,S\n2,MAD,DOH,17,L\n1,LIS,MAD,Tue,L\n1,LIS,MAD,1,S",
    ],
)
def test_tables_give_the_plan(tmp_path, content):
    assert plan_of(tmp_path, content).type_index.tolist() == [0, 1, 1, 1, 0]


def test_a_plan_without_days_holds_for_each_and_may_list_dropped_legs(tmp_path):
    content = "flight,origin,destination,aircraft\n1,LIS,MAD,L\n2,MAD,DOH,S\n3,LIS,MAD,L"
    assert plan_of(tmp_path, content, drop=("ZQ3",)).type_index.tolist() == [1, 1, 0, 0]


def test_ssim_gives_back_the_plan_that_it_was_written_from(tmp_path):
    case, plan = load(tmp_path, (), **NETWORK), plan_of(tmp_path, ASSIGNMENT)
    (tmp_path / "plan").write_bytes(plan_to_ssim(case, case.network, plan)[0])
    assert read_plan(tmp_path / "plan", case).plan.type_index.tolist() == [0, 1, 1, 1, 0]


def test_missing_extra_and_doubled_legs_and_unknown_types_are_named(tmp_path):
    content = ASSIGNMENT.replace("7,09:00", "7,09:30").replace("20:15,S", "20:15,XL")
    with pytest.raises(InputError) as raised:
        plan_of(tmp_path, content + "\n" + ASSIGNMENT.splitlines()[1])
    assert [place[1:] for place in places(raised.value.faults)] == [
        (5, "flight"),
        (6, "aircraft"),
        (7, "flight"),
        (None, "flight"),
    ]
    for words in (
        "no flight 2 MAD-DOH Sun 09:30",
        "no type XL",
        "already in row 2",
        "no row for ZQ2 MAD-DOH Sun",
    ):
        assert words in str(raised.value)
