"""`case.rotations` in `spfam price`."""

import pytest

import experiments
from tests.support.cases import write_case

FLEET = "type,seats,count,cost_per_hour,turn_minutes\nsmall,100,2,1000,30\n"
# Left to itself, spfam gives flight 2 to the aircraft that has waited longest, which is that of flight 1.
CROSSED = """line,flight,origin,destination,day,aircraft
N1,1,AAA,BBB,1,small
N1,4,BBB,AAA,1,small
N2,3,AAA,BBB,1,small
N2,2,BBB,AAA,1,small
"""


def priced(folder, rotations, fleet=FLEET):
    keys = '[study]\nkind = "price"\n[output]\nreport = false'
    return experiments.run(write_case(folder, keys, fleet=fleet, rotations=rotations))


def test_the_lines_are_priced_and_written_as_they_were_given(tmp_path):
    result = priced(tmp_path, CROSSED)
    lines = result.tables["rotations"]
    assert lines["line"].tolist() == ["N1", "N1", "N2", "N2"] == lines["continues_as"].tolist()
    assert lines["flight"].tolist() == ["1", "4", "3", "2"]
    assert lines["ground_minutes"].tolist() == [90, 10_080 - 210, 30, 10_080 - 150]
    assert result.summary["flyable"] and result.summary["profit"]["real"] == 2 * 9_000 + 2 * 7_750
    assert priced(tmp_path, lines.to_csv(index=False)).tables["rotations"].equals(lines)


def test_a_turn_that_is_too_short_is_a_violation(tmp_path):
    summary = priced(tmp_path, CROSSED, FLEET.replace(",30", ",45")).summary
    (violation,) = summary["violations"]
    assert not summary["flyable"] and "N2 has 30 minutes" in violation and "takes 45" in violation


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("N2,3", "N1,3", "N1 cannot fly XX3"),
        ("N2,2,BBB,AAA,1,small\n", "", "no row for XX2"),
        ("N2,3", ",3", "line"),
        ("line,", "note,", "line"),
    ],
)
def test_lines_that_no_aircraft_could_fly_are_refused(tmp_path, old, new, message):
    with pytest.raises(experiments.InputError, match=message):
        priced(tmp_path, CROSSED.replace(old, new))


def test_more_lines_than_aircraft_is_a_violation(tmp_path):
    summary = priced(tmp_path, CROSSED.replace("N2,2", "N3,2")).summary
    assert summary["violations"][0] == "small has 3 lines for 2 aircraft."
