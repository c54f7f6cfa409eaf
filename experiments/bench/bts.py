"""`spfam bts` on a synthetic month of the size of the Bureau's, beside one plain read of it by pandas."""

import sys
import tempfile
import time
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.bench.measure import markdown_table, timed_command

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


def run(cases: Sequence[Path], seeds: Sequence[int], daily_trips: int = 10_000) -> str:
    """`cases` are not used."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "month.csv"
        _write_month(path, daily_trips, seeds[0])
        started = time.perf_counter()
        timed_command(
            [sys.executable, "-m", "experiments", "bts", str(path), "--carrier=Z0", f"--out={folder}"]
        )
        ours, started = time.perf_counter() - started, time.perf_counter()
        rows = len(pd.read_csv(path))
        plain, megabytes = time.perf_counter() - started, path.stat().st_size / 2**20
    figures = (f"{rows:,}", f"{megabytes:.0f}", f"{ours:.1f}", f"{ours / plain:.2f}")
    return markdown_table(["Rows", "MB", "Seconds for the whole command", "Times pandas' read"], [figures])
