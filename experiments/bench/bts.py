"""`spfam bts` on a synthetic month of records and a quarter of DB1B, each the size of the Bureau's."""

import tempfile
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from experiments.bench.measure import markdown_table, spfam_command, timed_command

_HUBS = ("ATL", "ORD", "DEN", "DFW")
_SPOKES = ("BOS", "LGA", "DCA", "MIA", "MCO", "CLT", "DTW", "MSP", "IAH", "PHX", "LAS", "LAX", "SFO", "SEA")
_HEADER = "FlightDate,Reporting_Airline,Flight_Number_Reporting_Airline,Tail_Number,Origin,Dest,CRSDepTime"
_OTHER_COLUMNS = 100


def _write_month(path: Path, daily_trips: int, seed: int) -> None:
    rng, day = np.random.default_rng(seed), []
    for trip in range(daily_trips):
        ends, hour = (rng.choice(_HUBS), rng.choice(_SPOKES)), int(rng.integers(5, 12))
        for back in (0, 1):
            times = f"{hour + 7 * back:02d}{trip % 60:02d},{hour + 7 * back + 4:02d}{trip % 60:02d}"
            day.append(
                f"Z{trip % 10},{trip // 10 * 2 + back + 1},N{trip}Z,{ends[back]},{ends[1 - back]},{times}"
            )
    with path.open("w", encoding="ascii") as stream:
        stream.write(_HEADER + ",CRSArrTime" + "".join(f",Other{n}" for n in range(_OTHER_COLUMNS)) + "\n")
        for number in range(1, 31):
            stream.writelines(f"{date(2024, 4, number)},{leg}{',1.00' * _OTHER_COLUMNS}\n" for leg in day)


def _write_quarter(path: Path, rows: int, seed: int) -> None:
    """Trips over one or two of ten carriers, half of them with an end among 400 airports off the network."""
    rng, size = np.random.default_rng(seed), min(rows, 100_000)
    places = [*_SPOKES * 30, *(f"Q{number:03d}" for number in range(400))]
    with path.open("wb") as stream:
        for start in range(0, rows, size):
            origin, dest, hub = (pd.Series(rng.choice(codes, size)) for codes in (places, _SPOKES, _HUBS))
            first, second = ("Z" + pd.Series(rng.integers(10, size=size)).astype(str) for _ in range(2))
            nonstop, second = rng.random(size) < 0.5, second.where(rng.random(size) < 0.3, first)
            columns = {
                "MktID": 2024 * 10**9 + start + np.arange(size),
                "MktCoupons": 2 - nonstop,
                "Year": 2024,
                "Quarter": 2,
                "Origin": hub.where(nonstop, origin),
                "Dest": dest,
                "AirportGroup": hub.where(nonstop, origin + ":" + hub) + ":" + dest,
                "OpCarrierGroup": first.where(nonstop, first + ":" + second),
                "TkCarrier": first,
                "OpCarrier": first.where(nonstop | (first == second), "99"),
                "BulkFare": 0,
                "Passengers": rng.geometric(0.6, size),
                "MktFare": rng.lognormal(5.3, 0.6, size).round(2),
            }
            table = pd.DataFrame(columns | {f"Other{n}": "12345.0" for n in range(28)})
            csv.write_csv(pa.Table.from_pandas(table), stream, csv.WriteOptions(include_header=not start))


def run(cases: Sequence[Path], seeds: Sequence[int], daily_trips: int = 10_000) -> str:
    """`cases` are not used. The quarter has 800 rows for each daily trip, and its run reads the month too."""
    figures = []
    with tempfile.TemporaryDirectory() as folder:
        month, quarter = Path(folder, "month.csv"), Path(folder, "quarter.csv")
        _write_month(month, daily_trips, seeds[0])
        _write_quarter(quarter, 800 * daily_trips, seeds[0])
        for name, path, options in (("On-time", month, ()), ("With DB1B", quarter, ("--markets", quarter))):
            out = Path(folder, path.stem)
            used = timed_command(spfam_command("bts", month, "--carrier", "Z0", "--out", out, *options))
            with path.open("rb") as stream:
                rows = sum(1 for _ in stream) - 1
            size = path.stat().st_size / 2**20
            figures.append((name, f"{rows:,}", f"{size:,.0f}", f"{used.seconds:.1f}", f"{used.peak_mb:,.0f}"))
    return markdown_table(["Files", "Rows", "File MB", "Seconds in all", "Peak MB"], figures)
