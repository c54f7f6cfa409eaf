"""Synthetic market files of each kind, and partial downloads, against figures worked by hand."""

import io
from zipfile import ZipFile

import pandas as pd
import pytest

from experiments.bts import downloads, write_bts_case
from experiments.faults import InputError
from tests.experiments.bts.test_bts import MONDAY, made, records, saved, table
from tests.support.cases import spfam

DAILY = "1234567"
HUB = [
    ("ZQ", 1, "N101ZQ", "SEA", "SFO", "0700", "0900", 120, DAILY),
    ("ZQ", 2, "N101ZQ", "SFO", "SEA", "1000", "1200", 120, DAILY),
    ("ZQ", 3, "N101ZQ", "SEA", "LAX", "1300", "1530", 150, DAILY),
    ("ZQ", 4, "N101ZQ", "LAX", "SEA", "1630", "1900", 150, DAILY),
]
ROUTES = [flight[3:5] for flight in HUB]
DB1B = "Year,Quarter,OpCarrier,Passengers,MktFare"
DB1C = "RpYear,RpMonth,SchFlMonth,OpCarrier,Passengers,MktAmount,MktTax"
WAYS = "Origin,Dest,AirportGroup,OpCarrierGroup,OpCarrier,Passengers,MktFare,Year,Quarter\n"


def everywhere(header, *rows, routes=ROUTES):
    return "\n".join([f"Origin,Dest,{header}", *(f"{a},{b},{row}" for a, b in routes for row in rows), ""])


def build(folder, *markets, flights=HUB):
    files = [saved(folder, m, f"{n}.csv") if isinstance(m, str) else m for n, m in enumerate(markets)]
    said = write_bts_case([saved(folder, records(flights=flights))], folder / "case", "ZQ", MONDAY, files)
    return " ".join(said), {f"{row[0]}-{row[1]}": row[2:] for row in table(folder, "markets")}


def readme(folder):
    return " ".join((folder / "case/README.md").read_text().split())


@pytest.mark.parametrize("form", ["csv", "parquet", "zip", "renamed"])
def test_db1c_is_a_monthly_sample_of_two_fifths_without_its_taxes(tmp_path, form):
    text = everywhere(DB1C, "2024,1,1,ZQ,1000,150,25", "2024,1,12,ZQ,240,150,25")
    file, parquet = text.replace("MktAmount", "MARKET_FARE") if form == "renamed" else text, tmp_path / "a"
    pd.read_csv(io.StringIO(text)).to_parquet(parquet)
    if form == "zip":
        with ZipFile(file := tmp_path / "a.zip", "w") as archive:
            archive.write(parquet, "DB1C.MARKET.202401.parquet")
    said, markets = build(tmp_path, parquet if form == "parquet" else file)
    assert markets["SEA-SFO"] == [700, 125, 1, 125] and "Warning" not in said  # 3,100 in 31 days
    assert "taxes and fees are taken off" in readme(tmp_path) and "load factor of 87%" in readme(tmp_path)


def test_files_that_split_a_period_are_summed_and_the_host_has_its_own_fare(tmp_path):
    host, rival = everywhere(DB1B, "2024,1,ZQ,1300,150"), everywhere(DB1B, "2024,1,YY,3900,110")
    assert build(tmp_path, host, rival)[1]["SEA-SFO"] == [4000, 150, 0.25, 120]
    assert "include taxes" in readme(tmp_path)


def test_rows_that_two_files_share_count_once(tmp_path):
    first, second = (everywhere(DB1B, "2024,1,ZQ,910,150", routes=r) for r in (ROUTES[:3], ROUTES[1:]))
    said, markets = build(tmp_path, first, second)
    assert {row[0] for row in markets.values()} == {700} and "67% of its passengers repeat" in said


def test_files_of_different_periods_are_averaged(tmp_path):
    files = everywhere(DB1B, "2024,1,ZQ,780,100"), everywhere(DB1B, "2024,2,ZQ,1040,170")
    assert build(tmp_path, *files)[1]["SEA-SFO"][:2] == [700, 140]


def test_a_partners_passengers_count_on_the_hosts_part_of_their_trip(tmp_path):
    trips = [
        "SEA,SFO,SEA:SFO,ZQ,ZQ,650,150",
        "GEG,SFO,GEG:SEA:SFO,RR:ZQ,99,520,200",  # 360 km, then 1,093
        "SEA,SBA,SEA:SFO:SBA,ZQ:RR,99,130,150",
        "SEA,LAX,SEA:SFO:LAX,ZQ:RR,99,260,150",
        "SFO,BOI,SFO:SEA:LAX:BOI,ZQ:ZQ:RR,99,13,150",
    ]
    markets = build(tmp_path, WAYS + "".join(f"{trip},2024,1\n" for trip in trips))[1]
    assert markets["SEA-SFO"][::2] == [1200, 1] and markets["SFO-LAX"][::2] == [10, 1]
    assert markets["SEA-LAX"][::2] == [200, 0]
    (tmp_path / "fare").mkdir()
    fare = build(tmp_path / "fare", f"{WAYS}{trips[1]},2024,1\n")[1]["SEA-SFO"][1]
    assert fare == pytest.approx(200 * 1093 / 1453, abs=0.5)


def test_a_nonstop_that_the_records_lack_does_not_connect_but_a_through_flight_counts(tmp_path):
    text = f"{WAYS}SFO,LAX,SFO:LAX,ZQ,ZQ,910,150,2024,1\n"
    said, markets = build(tmp_path, text + "SFO,SEA,SFO:SEA,ZQ,ZQ,910,150,2024,1\n")
    assert markets["SFO-LAX"][2] == 0 and "50% of ZQ's passengers flew routes" in said
    (tmp_path / "through").mkdir()
    flights = [(f[0], 2, *f[2:]) if f[1] == 3 else f for f in HUB]
    assert build(tmp_path / "through", text, flights=flights)[1]["SFO-LAX"][2] == 1


def test_a_file_read_in_parts_gives_the_same_sums_and_true_row_numbers(tmp_path, monkeypatch):
    monkeypatch.setattr(downloads, "PART_BYTES", 1)
    text = everywhere(f"{DB1B},Other", *[f"2024,1,ZQ,1,150,{'x' * 400}"] * 1300)  # a batch is a megabyte
    assert {row[0] for row in build(tmp_path, text)[1].values()} == {1000}
    with pytest.raises(InputError, match="row 5202"):
        build(tmp_path, text + "SEA,Boston,2024,1,ZQ,1,150,x\n")
    with pytest.raises(InputError, match="cut short"):
        build(tmp_path, text + "SEA,SF")


@pytest.mark.parametrize(
    ("header", "row", "words"),
    [
        (
            "YEAR,MONTH,PASSENGERS,DEPARTURES_PERFORMED",
            "2024,1,3100,31",
            "DEPARTURES_PERFORMED shows a segment",
        ),
        ("Year,Quarter,Passengers,SeqNum", "2024,1,10,1", "coupon table"),
        ("RpYear,RpMonth,Passengers,TotalAmount", "2024,1,10,300", "ticket table"),
        ("Year,Passengers,MktFare", "2024,10,100", "needs QUARTER"),
        ("Quarter,Passengers,MktFare", "1,10,100", "needs YEAR"),
        ("RpYear,Passengers,MktAmount", "2024,10,100", "needs RpMonth"),
        ("Year,Month,Passengers,MktFare", "2024,1,10,100", "sampling rate is unknown"),
        ("Year,Quarter,Passengers", "2024,1,10", "do not show which table"),
        (f"{DB1B},AirportGroup", "2024,1,ZQ,10,100,via Boise", "not a list of codes"),
        ("MONTH,PASSENGERS", "1,10", "needs YEAR"),
        ("Year,Quarter,Passengers,MktFare", "2024,7,10,100", "from 1 to 4"),
        ("Year,Quarter,Travellers,MktFare", "2024,1,10,100", "(?i)passengers"),
    ],
)
def test_no_table_or_period_is_guessed(tmp_path, header, row, words):
    with pytest.raises(InputError, match=words) as refused:
        build(tmp_path, everywhere(header, row))
    assert "case." not in str(refused.value) and "--set" not in str(refused.value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (everywhere(DB1B.replace("Op", "Tk"), "2024,1,ZQ,910,150"), "with OPERATING_CARRIER"),
        (everywhere(DB1B, "2024,1,ZQ,910,150", "2024,1,99,10,150"), "Download AIRPORT_GROUP"),
        (everywhere(DB1B, "2024,1,ZQ,910,150", routes=ROUTES[::2]), "routes of 50% of the legs"),
        (everywhere(DB1B, "2024,1,ZQ,910,150", "2024,1,ZQ,,150"), "no number of passengers"),
        (everywhere(DB1B, "2024,1,ZQ,91,150"), "load factor of 9%"),
        (everywhere(DB1B, "2024,1,ZQ,9100,150"), "load factor of 870%"),
    ],
)
def test_doubtful_markets_get_a_warning(tmp_path, text, words):
    assert words in build(tmp_path, text)[0]


COAST = [
    *HUB,
    ("ZQ", 5, "N102ZQ", "SFO", "PDX", "0700", "0900", 120, DAILY),
    ("ZQ", 6, "N102ZQ", "PDX", "BOI", "1000", "1200", 60, DAILY),
    ("ZQ", 7, "N102ZQ", "BOI", "PDX", "1300", "1300", 60, DAILY),
    ("ZQ", 8, "N102ZQ", "PDX", "SFO", "1400", "1600", 120, DAILY),
]


@pytest.mark.parametrize(
    ("kept", "words"),
    [
        (lambda ends: {"SFO", "LAX"} & set(ends), "the state of California"),
        (lambda ends: "SFO" in ends, "the airport SFO"),
        (lambda ends: ends[0] == "SEA", "one direction"),
    ],
)
def test_filtered_records_are_noticed_and_whole_ones_pass(tmp_path, kept, words):
    flights = [(*f[:2], "", *f[3:]) for f in COAST if kept(f[3:5])]
    assert words in made(tmp_path, records(flights=flights))
    (tmp_path / "whole").mkdir()
    assert "geography" not in made(tmp_path / "whole", records(flights=COAST))


def test_a_flight_stays_with_the_operator_that_was_to_fly_it(tmp_path):
    header = "FL_DATE,MKT_UNIQUE_CARRIER,MKT_CARRIER_FL_NUM,SCH_OP_UNIQUE_CARRIER,SCH_OP_CARRIER_FL_NUM,"
    lines = [f"{header}OP_UNIQUE_CARRIER,OP_CARRIER_FL_NUM,ORIGIN,DEST,CRS_DEP_TIME,CRS_ARR_TIME"]
    for day in range(15, 22):
        first = "51,RR,31,SS,51" if day == 17 else "31,,,RR,31"
        lines += [
            f"2024-01-{day},ZQ,{first},SEA,SFO,0700,0900",
            f"2024-01-{day},ZQ,32,,,RR,32,SFO,SEA,1000,1200",
        ]
    assert "14 legs" in made(tmp_path, "\n".join(lines), carrier="RR")
    assert [row[:2] + row[4:5] for row in table(tmp_path, "schedule")] == [
        ["RR", 31, DAILY],
        ["RR", 32, DAILY],
    ]
    listed = spfam("legs", str(tmp_path / "records.csv"), "--carrier", "RR", "--week", "2024-01-15")
    assert set(pd.read_csv(io.StringIO(listed.out)).groupby("flight").size()) == {7}


@pytest.mark.parametrize(
    ("header", "words"), [("OriginAirportID", "need ORIGIN; download"), ("Start", "(?i)download|head it")]
)
def test_advice_is_for_this_command(tmp_path, header, words):
    with pytest.raises(InputError, match=words) as refused:
        made(tmp_path, records().replace(",Origin,", f",{header},"))
    assert "case" not in str(refused.value)
