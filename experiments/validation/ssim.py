"""The public SSIM samples: the UTC and local files agree, and a season runs through to a re-fleeted file.

python -m experiments.validation.ssim FOLDER     # holding season-utc.ssim and season-local.ssim
"""

import csv
import subprocess
import sys
import tempfile
from collections import Counter
from datetime import date, timedelta
from itertools import permutations
from pathlib import Path

import rustyssim

from experiments.bench.measure import spfam_command
from experiments.inputs.legs import legs_csv, read_week
from experiments.inputs.settings import CaseSettings

WEEKS = [date(2005, 3, 21) + timedelta(weeks=week) for week in range(34)]
# Made up for the check: only the equipment codes and their seats come from the file.
FLEET = """type,seats,count,turn_minutes,cost_per_hour,range_km
AT7,64,2,20,1500,1600
735,118,2,30,3400,3500
733,133,2,30,3700,3800
772,364,3,60,11000,13000
"""
STUDY = """[case]
schedule = '{schedule}'
fleet = "fleet.csv"
markets = "markets.csv"
{settings}
[model]
aggregation = "none"
"""


def _legs(path: Path, week: date) -> list[dict[str, str]]:
    return list(csv.DictReader(legs_csv(path, week)[0].decode().splitlines()))


def _season(path: Path) -> Counter[tuple[str, ...]]:
    """Every passenger leg, without its weekday, which is on the file's own clock."""
    legs = (leg for week in WEEKS for leg in _legs(path, week))
    return Counter(tuple(value for name, value in leg.items() if name != "day") for leg in legs)


def compare_time_modes(folder: Path) -> str:
    utc, local = _season(folder / "season-utc.ssim"), _season(folder / "season-local.ssim")
    lines = [f"{(utc & local).total():,} passenger legs are the same in both files."]
    for name, only in (("UTC", utc - local), ("local", local - utc)):
        lines += [f"- Only in the {name} file: {' '.join(leg)}" for leg in sorted(only)]
    return "\n".join(lines)


def refleet(schedule: Path, settings: CaseSettings, lines: str) -> str:
    dated, _, week, _ = read_week(settings)
    pairs = permutations(dated.schedule.stations.tolist(), 2)
    markets = [
        f"{origin},{destination},{150 + 97 * at % 900},250" for at, (origin, destination) in enumerate(pairs)
    ]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "fleet.csv").write_text(FLEET)
        (folder / "markets.csv").write_text("\n".join(["origin,destination,size,fare", *markets]))
        (folder / "study.toml").write_text(STUDY.format(schedule=schedule.resolve(), settings=lines))
        subprocess.run(spfam_command("run", folder / "study.toml", "--out", folder / "out"), check=True)
        written = folder / "out" / "schedule.ssim"
        plan = list(csv.DictReader((folder / "out" / "assignment.csv").read_text().splitlines()))
        planned = {_key(leg): leg["aircraft"] for leg in plan}
        before, after = _legs(schedule, week), _legs(written, week)
        agreeing = sum(planned[_key(leg)] == leg["aircraft"] for leg in after)
        moved = sum(old != new for old, new in zip(before, after, strict=True))
        kept = sum(_legs(schedule, other) == _legs(written, other) for other in WEEKS if other != week)
        records = [len(rustyssim.parse_ssim_to_dataframe(str(path))) for path in (schedule, written)]
    return (
        f"Week of {week}: {len(plan)} legs planned and {moved} passenger legs re-fleeted. "
        f"Read back, {agreeing} of {len(after)} have the plan's type, "
        f"and {kept} of {len(WEEKS) - 1} other weeks are unchanged. "
        f"rustyssim reads {records[0]} leg records before and {records[1]} after."
    )


def _key(leg: dict[str, str]) -> tuple[str, ...]:
    return leg["flight"], leg["origin"], leg["destination"], leg["day"]


def run(folder: Path) -> str:
    season, week = folder / "season-utc.ssim", date(2005, 6, 6)
    return "\n\n".join(
        [
            compare_time_modes(folder),
            refleet(season, CaseSettings(season), ""),
            refleet(season, CaseSettings(season, week=week), f"week = {week}\nall_services = true"),
        ]
    )


if __name__ == "__main__":
    print(run(Path(sys.argv[1])))
