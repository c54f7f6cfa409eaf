"""Products, recapture, classes, bases and the what-ifs, on a network small enough to work by hand."""

import numpy as np
import pytest

from tests.experiments.inputs.samples import faults, load, places

NETWORK = {
    "schedule": """carrier,flight,origin,destination,days,departure,arrival
ZQ,1,LIS,MAD,12,08:00,10:15
ZQ,2,MAD,DOH,17,09:00,17:30
ZQ,3,LIS,MAD,1,18:00,20:15""",
    "fleet": """type,seats,count,cost_per_hour,cost_per_departure,fuel_share
S,100,2,600,100,0.5
L,200,1,900,0,""",
}
PRODUCTS = """scenario,product,legs,class,day,passengers,fare
a,early,ZQ1:LIS-MAD,Y,,50,100
a,late,3:LIS-MAD,Y,,20,90
a,far,ZQ 001:LIS-MAD ZQ2:MAD-DOH,J,1,7,800
b,early,ZQ1:LIS-MAD,Y,,60,110"""
RECAPTURE = "from,to,rate\nEarly,late,30%"
MARKETS = "origin,destination,size,fare\nLIS,MAD,600,110\nLIS,DOH,50,700\nMAD,DOH,300,600"


def trips(case):
    """Each product's demand by scenario, under its name and legs."""
    by_product, describe = case.demand.by_product, case.network.schedule.describe
    return {
        (str(name), *(describe(leg) for leg in legs if leg >= 0)): demand.tolist()
        for name, legs, demand in zip(
            by_product.products.name, by_product.products.legs, by_product.demand.T, strict=True
        )
    }


def test_products_take_their_days_and_next_departures(tmp_path):
    case = load(tmp_path, (), **NETWORK, products=PRODUCTS, recapture=RECAPTURE)
    assert trips(case) == {
        ("early", "ZQ1 LIS-MAD Mon 08:00"): [50, 60],
        ("early", "ZQ1 LIS-MAD Tue 08:00"): [50, 60],
        ("far", "ZQ1 LIS-MAD Mon 08:00", "ZQ2 MAD-DOH Sun 09:00"): [7, 0],
        ("late", "ZQ3 LIS-MAD Mon 18:00"): [20, 0],
    }
    assert case.demand.demand.tolist() == [[57, 50, 0, 7, 20], [60, 60, 0, 0, 0]]
    assert case.demand.by_product.fare.tolist() == [[100, 100, 800, 90], [110, 110, 800, 90]]
    recapture = case.demand.by_product.products.recapture
    assert (recapture.source.tolist(), recapture.target.tolist(), recapture.rate.tolist()) == (
        [0],
        [3],
        [0.3],
    )
    assert any("wait a day or more" in note for note in case.notes)


def test_unnamed_products_differ_by_fare(tmp_path):
    case = load(tmp_path, (), **NETWORK, products="legs,passengers,fare\n3:LIS-MAD,5,300\n3:LIS-MAD,9,80")
    assert case.demand.by_product.demand.tolist() == [[5, 9]]


@pytest.mark.parametrize(
    ("table", "row", "column", "words"),
    [
        ("products", "a,x,ZQ9:LIS-MAD,Y,,1,1", "legs", "no passenger flight ZQ9 LIS-MAD"),
        ("products", "a,x,ZQ2:MAD-DOH ZQ1:LIS-MAD,Y,,1,1", "legs", "do not connect"),
        ("products", "a,x,ZQ1:LIS-MAD,Y,5,1,1", "day", "on Fri"),
        ("products", "a,early,ZQ1:LIS-MAD,Y,2,1,1", "legs", "already in row 2"),
        ("products", ",x,ZQ1:LIS-MAD,Y,,1,1", "scenario", "missing"),
        ("products", "a,x,ZQ1:LIS-MAD,Y,,-1,1", "passengers", "negative"),
        ("recapture", "late,late,0.2", "to", "its own"),
        ("recapture", "late,early,1.2", "rate", "above"),
        ("recapture", "late,nothing,0.2", "to", "nothing"),
        ("recapture", "early,late,0.2", "to", "already in row 2"),
        ("bases", "OPO,S", "station", "OPO"),
        ("bases", "LIS,XL", "type", "no type XL"),
    ],
)
def test_a_bad_row_is_named(tmp_path, table, row, column, words):
    tables = {"products": PRODUCTS, "recapture": RECAPTURE, "bases": "station,type\nLIS,*"}
    tables[table] += "\n" + row
    found = faults(tmp_path, **NETWORK, **tables)
    assert places(found) == [(f"{table}.csv", tables[table].count("\n") + 1, column)]
    assert words in found[0].message


@pytest.mark.parametrize("table", ["products", "recapture", "bases"])
def test_a_missing_column_is_the_only_fault(tmp_path, table):
    tables = {"products": PRODUCTS, "recapture": RECAPTURE, "bases": "station,type\nLIS,*"}
    column = {"products": "legs", "recapture": "from", "bases": "station"}[table]
    tables[table] = tables[table].replace(column, "other")
    assert places(faults(tmp_path, **NETWORK, **tables)) == [(f"{table}.csv", 1, column)]


def test_in_a_season_only_what_never_flies_is_at_fault(tmp_path):
    rows = zip(NETWORK["schedule"].splitlines(), ("valid_from", "", "", "2026-06-01"), strict=True)
    season = NETWORK | {"schedule": "\n".join(map(",".join, rows)), "products": PRODUCTS}
    case = load(tmp_path, (), **season, recapture=RECAPTURE)
    assert {name for name, *_ in trips(case)} == {"early", "far"}
    found = faults(tmp_path, **season, recapture=RECAPTURE + "\nearly,lat,0.1")
    assert places(found) == [("recapture.csv", 3, "to")]
    found = faults(tmp_path, **season | {"products": PRODUCTS + "\na,x,ZQ9:LIS-MAD,Y,,1,1"})
    assert places(found) == [("products.csv", 6, "legs")]


def test_a_misspelt_place_is_a_warning_and_one_not_served_a_note(tmp_path):
    for place, warned in (("Eurpoe", True), ("Oceania", False), ("SYD", False), ("BR", False)):
        classes = f"class,fare_ratio,share,origin\nY,1,1,\nJ,3,0.2,{place}"
        assert bool(load(tmp_path, (), **NETWORK, markets=MARKETS, classes=classes).warnings) == warned


def test_a_city_as_a_base_is_its_airports(tmp_path):
    network = NETWORK | {"schedule": NETWORK["schedule"].replace("MAD", "ORY")}
    assert load(tmp_path, (), **network, bases="station,type\nPAR,S").network.fleet.types[0].bases == ("ORY",)


def test_classes_are_read_and_must_scale(tmp_path):
    header = "class,fare_ratio,share,origin,days_out\n"
    case = load(tmp_path, (), **NETWORK, markets=MARKETS, classes=header + "Y,0.8,80%,,30\nJ,3,0.2,europe,")
    assert [tuple(vars(row).values()) for row in case.classes] == [
        ("J", 3, 0.2, "Europe", "*", None),
        ("Y", 0.8, 0.8, "*", "*", 30),
    ]
    found = faults(tmp_path, **NETWORK, markets=MARKETS, classes=header + "Y,1,1,,\nY,1,0,MAD,")
    assert places(found) == [("classes.csv", 3, "share")]


def test_bases_and_the_added_fleet_columns(tmp_path):
    fleet = "type,seats,count,check_days,max_count,ownership_cost\nS,100,2,3,4,5000\nL,200,1,,,"
    network = NETWORK | {"fleet": fleet}
    small, large = load(tmp_path, (), **network, bases="station,type\nmad,s\nLIS,*").network.fleet.types
    assert (small.bases, small.check_days, small.count_range) == (("LIS", "MAD"), 3, (0, 4))
    assert (large.bases, large.check_days, large.count_range) == (("LIS",), None, (0, 1))
    assert places(faults(tmp_path, **network)) == [("", None, "case.bases")]


def test_fuel_factor_scales_each_types_share(tmp_path):
    costs = "flight,origin,destination,type,cost\n3,LIS,MAD,S,1000"
    plain, dear = (load(tmp_path, (), **NETWORK, costs=costs, fuel_factor=f).network.cost for f in (1, 1.2))
    assert dear == pytest.approx(plain * [1.1, 1.06])


def test_demand_factors_reach_markets_and_products(tmp_path):
    factors = {"Middle East": 0.5, "mad-lis": 2, "QA": 3}
    case = load(tmp_path, (), **NETWORK, markets=MARKETS, demand_factors=factors)
    assert case.demand_factor.tolist() == [1.5, 2, 1.5]
    case = load(tmp_path, (), **NETWORK, products=PRODUCTS, demand_factors=factors)
    assert case.demand.by_product.demand[0].tolist() == [100, 100, 10.5, 40]


@pytest.mark.parametrize("entry", ["ZQ1", "zq 001", "1"])
def test_a_drop_is_the_case_without_the_flight(tmp_path, entry):
    case = load(tmp_path, (), **NETWORK, products=PRODUCTS, recapture=RECAPTURE, drop=(entry,))
    assert case.dropped.flight.tolist() == ["1", "1"]
    assert trips(case) == {("late", "ZQ3 LIS-MAD Mon 18:00"): [20, 0]}
    assert not len(case.demand.by_product.products.recapture)


def test_what_ifs_over_a_demand_table(tmp_path):
    whole = load(tmp_path, ("demand", "costs"))
    case = load(tmp_path, ("demand", "costs"), drop=("NA1",), demand_factors={"*": 2})
    assert np.array_equal(case.demand.demand, 2 * whole.demand.demand[:, 2:])
    assert np.array_equal(case.network.allowed, whole.network.allowed[2:])
    assert load(tmp_path, (), **NETWORK, drop=("MAD-LIS",)).network.schedule.flight.tolist() == ["2", "2"]


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("drop", ("ZQ7",)),
        ("drop", ("LIS-MAD", "ZQ2")),
        ("fuel_factor", -1),
        ("demand_factors", {"Asia": 2}),
        ("demand_factors", {"LIS": float("nan")}),
        ("recapture", RECAPTURE),
    ],
)
def test_a_what_if_that_means_nothing_is_refused(tmp_path, key, value):
    (fault,) = faults(tmp_path, **NETWORK, markets=MARKETS, **{key: value})
    assert fault.column.startswith(f"case.{key}")
