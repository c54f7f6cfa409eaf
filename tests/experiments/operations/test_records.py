"""The delays of a study, from each of their three sources."""

import numpy as np
import pytest

from experiments.config import load_config
from experiments.faults import InputError
from experiments.operations.records import delays_for
from experiments.workbench import Workbench
from tests.support.cases import write_case
from tests.support.on_time import shuttle_records

RECORDS = shuttle_records()
PRIMARY = "flight,origin,destination,day,scenario,departure_delay,block_delay\n"


def drawn(folder, streams=("any",), weeks=40, **tables):
    bench = Workbench(load_config(write_case(folder, **tables)))
    found = [delays_for(bench, bench.network.schedule, weeks, stream) for stream in streams]
    return *found, " ".join(bench.notes + bench.warnings)


def test_records_give_back_their_parts_in_whole_days_and_halves_share_no_day(tmp_path):
    lost = "2024-03-01,XX,,AAA,BBB,800,900,,,1\n2024-03-01,XX,N3,AAA,BBB,800,900,805,,0\n"
    rival = "2024-03-01,YY,N9,AAA,BBB,800,900,1200,1300,0\n"
    fit, test, every, said = drawn(tmp_path, ("fit", "test", "any"), delays=RECORDS + lost + rival)
    assert every.turn == 40
    assert set(every.departure.flat) == {-3, 70}
    assert (every.block == every.block[:, :1]).all()
    assert set(-fit.block.ravel()) == {1, 3, 5, 7, 9, 11}
    assert set(-test.block.ravel()) == {2, 4, 6, 8, 10, 12}
    assert "of 218 flights on 12 days, 1 were cancelled and 1 diverted" in said
    assert "taken as UTC" in said


def test_timestamps_and_a_missing_station_and_few_days(tmp_path):
    table = "Registration,From,To,STD,STA,ATD,ATA\n"
    table += "G-ABCD,AAA,CCC,2024-03-01 08:00,2024-03-01 09:00,2024-03-02 09:00,2024-03-02 10:07\n"
    delays, said = drawn(tmp_path, delays=table)
    assert (set(delays.departure.flat), set(delays.block.flat), delays.turn) == ({1500}, {7}, None)
    for words in ("lack 1 route (AAA-BBB)", "lack 1 station (BBB)", "only 1 day", "the fleet's is used"):
        assert words in said


@pytest.mark.parametrize(
    ("key", "table", "words"),
    [
        ("delays", RECORDS.replace("TAIL_NUM", "X"), "tail.*missing"),
        ("delays", RECORDS.replace(",N1,", ",,").replace(",N2,", ",0,"), "no flight has a tail"),
        ("delays", RECORDS.replace(",ARR_TIME", ",X"), "actual_arrival.*missing"),
        ("delays", RECORDS.replace("FL_DATE", "X"), "date.*missing"),
        ("primary_delays", PRIMARY + "1,AAA,BBB,2,a,5,0", "no flight 1 AAA-BBB on Tue"),
        ("primary_delays", PRIMARY + "1,AAA,BBB,1,a,5,0\n" * 2, "already in row 2"),
    ],
    ids=range(6),
)
def test_faults_are_refused_by_name(tmp_path, key, table, words):
    with pytest.raises(InputError, match=words):
        drawn(tmp_path, **{key: table})


def test_each_scenario_of_primary_delays_is_one_week(tmp_path):
    delays, _ = drawn(tmp_path, primary_delays=PRIMARY + "XX3,AAA,BBB,Mon,10,-5,\n2,BBB,AAA,1,2,30,-8\n")
    assert delays.departure.tolist() == [[0, 30, 0, 0], [0, 0, -5, 0]]
    assert delays.block.tolist() == [[0, -8, 0, 0], [0, 0, 0, 0]]
    assert delays.turn is None


def test_without_records_the_delays_are_called_synthetic_and_streams_differ(tmp_path):
    first, again, other, said = drawn(tmp_path, ("a", "a", "b"))
    assert np.array_equal(first.departure, again.departure)
    assert not np.array_equal(first.departure, other.departure)
    assert "synthetic" in said
