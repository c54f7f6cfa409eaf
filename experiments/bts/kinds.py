"""The Bureau's tables of traffic, told apart by their columns."""

import re
from dataclasses import dataclass
from math import nan

import pandas as pd

from experiments.bts.downloads import first_of
from experiments.inputs.cells.columns import Column, Layout, Number
from experiments.inputs.reading import refusal
from experiments.inputs.tabular.table import InputTable

# Columns that only one kind of table has.
_SIGNS = {
    "segment": "departures performed;departures scheduled;seats;aircraft type;aircraft config;aircraft group;"
    "payload;ramp to ramp;air time",
    "coupon": "seq num;coupon type;fare class;trip break;break;gateway;coupon geo type;coupon segment",
    "ticket": "itin fare;total amount;round trip;roundtrip",
    "survey": "mkt geo type;tk carrier change;op carrier change;itin geo type",
    "monthly": "rp quarter;sch fl quarter;purchase window group;dwell time group",
}
TRAFFIC = Layout(
    "markets",
    (
        Column("origin"),
        Column("dest", "destination", optional=True),
        Column("passengers", number=Number(0)),
        Column("market_fare", "mkt fare", optional=True, number=Number(nan, least=-1e9)),
        Column("mkt_amount", "market amount", optional=True, number=Number(nan, least=-1e9)),
        Column("mkt_tax", "market tax", optional=True, number=Number(nan, least=-1e9)),
        Column("market_coupons", "mkt coupons", optional=True, number=Number(0)),
        *(
            Column(name, optional=True, number=Number(0))
            for name in [
                "year",
                "quarter",
                "month",
                "rp_year",
                "rp_month",
                "sch_fl_year",
                "sch_fl_month",
                "bulk_fare",
            ]
        ),
        Column("operating_carrier", "op carrier;unique carrier;carrier", optional=True),
        Column("ticket_carrier", "tk carrier;mkt carrier", optional=True),
        Column("reporting_carrier", "rp carrier", optional=True),
        Column("airport_group", optional=True),
        Column("op_carrier_group", "operating carrier group", optional=True),
        Column("class", optional=True),
        *(Column(f"sign_of_{name}", headers, optional=True) for name, headers in _SIGNS.items()),
    ),
    long=True,
    quiet=True,
)


@dataclass(frozen=True)
class Kind:
    name: str
    sample: float  # the share of passengers that it holds
    months: int  # in a period


DB1B, DB1C, T100 = Kind("DB1B", 0.1, 3), Kind("DB1C", 0.4, 1), Kind("T-100", 1.0, 1)
KINDS = {kind.name: kind for kind in (DB1B, DB1C, T100)}
_MONTHLY = ("mkt_amount", "mkt_tax", "rp_year", "rp_month", "sch_fl_year", "sch_fl_month", "sign_of_monthly")
_SURVEY = ("market_fare", "market_coupons", "bulk_fare", "airport_group", "op_carrier_group")


def kind_of(table: InputTable, packed_as: str) -> tuple[Kind, str, str]:
    """The table's kind, and its columns for the year and the period. Neither is ever guessed."""
    _refuse_other_tables(table, packed_as)
    if first_of(table, *_MONTHLY):
        # A file holds one reporting month, whose flights were flown in that month and in earlier ones.
        year = first_of(table, "rp_year", "year", "sch_fl_year")
        month = first_of(table, "rp_month", "month", "sch_fl_month")
        if month == "sch_fl_month" and len(set(table.number(month).tolist())) > 1:
            month = None
        fare = first_of(table, "mkt_amount", "market_fare")
        _need(table, DB1C, {"RpYear": year, "RpMonth": month, "MktAmount": fare})
        return DB1C, str(year), str(month)
    if first_of(table, *_SURVEY, "ticket_carrier", "reporting_carrier", "sign_of_survey"):
        if "month" in table:
            raise refusal(
                "this ticket survey has months, which DB1B has not, and none of DB1C's own columns, so its "
                "sampling rate is unknown; download DB1C with RpYear, RpMonth and MktAmount, or DB1B with "
                "YEAR, QUARTER and MARKET_FARE",
                table.name,
            )
        _need(table, DB1B, {name.upper(): name in table for name in ("year", "quarter", "market_fare")})
        return DB1B, "year", "quarter"
    if "month" not in table:
        raise refusal(
            "the columns do not show which table this is; download DB1C with RpYear, RpMonth and MktAmount, "
            "DB1B with YEAR, QUARTER and MARKET_FARE, or T-100 with YEAR and MONTH",
            table.name,
        )
    _need(table, T100, {"YEAR": "year" in table})
    return T100, "year", "month"


def period_of(kind: str, year: int, number: int) -> pd.Period:
    months = KINDS[kind].months
    return pd.Period(year=year, month=number * months, freq="Q" if months > 1 else "M")


def _need(table: InputTable, kind: Kind, columns: dict[str, object]) -> None:
    if missing := [name for name, there in columns.items() if not there]:
        message = f"a {kind.name} market file needs {' and '.join(missing)}; download it with that"
        raise refusal(message, table.name)


def _refuse_other_tables(table: InputTable, packed_as: str) -> None:
    by_leg = "counts a passenger on every leg, and so is not one of markets"
    for name, why in (("segment", by_leg), ("coupon", by_leg), ("ticket", "has whole trips and no markets")):
        header = table.header.text(f"sign_of_{name}")
        named = re.search(rf"(?i)(T.?100|DB1[BC]).*{name}", packed_as) and "MARKET" not in packed_as.upper()
        if header or named:
            sign = f"its column {header}" if header else f"its name {packed_as}"
            message = f"{sign} shows a {name} table, which {why}; download the Market table instead"
            raise refusal(message, table.name)
    table.require("dest", "download the Market table with DEST")
    table.reading.check()
