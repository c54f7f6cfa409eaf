"""`spfam bts` on a synthetic month of the size of the Bureau's, beside one plain read of it by pandas."""

import tempfile
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.bench.measure import markdown_table, spfam_command, timed, timed_command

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
        ours = timed_command(spfam_command("bts", path, "--carrier", "Z0", "--out", folder))
        plain, rows = timed(lambda: len(pd.read_csv(path)))
        size = path.stat().st_size / 2**20
    figures = (
        f"{rows:,}",
        f"{size:.0f}",
        f"{ours.seconds:.1f}",
        f"{ours.seconds / plain:.2f}",
        f"{ours.peak_mb:.0f}",
    )
    return markdown_table(["Rows", "File MB", "Seconds in all", "Times pandas' read", "Peak MB"], [figures])
