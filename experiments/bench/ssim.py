"""Reading a large SSIM file, beside rustyssim; and reading large tables."""

import json
import random
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from pathlib import Path

from experiments.bench.measure import markdown_table, timed, timed_command
from experiments.inputs.ssim import layout
from experiments.inputs.ssim.fields import date_text, days_text
from experiments.inputs.ssim.records import as_lines
from experiments.ssim import composing

SEASON = date(2026, 3, 30)
SEASON_WEEKS = 30
WEEK = SEASON + timedelta(weeks=12)
SIZES = (20_000, 200_000)
REPEATS = 3


def synthetic_records(count: int, seed: int) -> Iterator[str]:
    """Leg records of many carriers among 2,000 stations, about half of them flying in any one week."""
    rng = random.Random(seed)
    stations = ["".join(rng.choices("ABCDEFGHIJKLMNOPQRSTUVWXYZ", k=3)) for _ in range(2000)]
    monday = SEASON.toordinal()
    yield composing.header_record()
    for group, first in enumerate(range(0, count, 5000)):
        carrier = chr(65 + group // 26) + chr(65 + group % 26)
        last_day = date_text(monday + 7 * SEASON_WEEKS - 1)
        yield composing.carrier_record(carrier, bool(group % 2), date_text(monday), last_day, monday)
        for number in range(1, min(5000, count - first) + 1):
            origin, destination = rng.sample(stations, 2)
            start, end = sorted(rng.sample(range(7 * SEASON_WEEKS), 2))
            leaves, lands = (f"{rng.randrange(24):02d}{rng.randrange(0, 60, 5):02d}" for _ in range(2))
            yield composing.new_record(
                f"3 {carrier} {number:4}0101J{date_text(monday + start)}{date_text(monday + end)}"
                f"{days_text(rng.sample(range(7), rng.randint(1, 7)))} "
                f"{origin}{leaves}{leaves}+0100  {destination}{lands}{lands}+0530  "
                f"{rng.choice(['319', '320', '738', '77W'])}",
                (layout.CONFIGURATION, "C12Y150"),
            )
        yield composing.trailer_record(carrier)


def write_synthetic(path: Path, count: int, seed: int) -> None:
    records = composing.assemble(composing.as_array(synthetic_records(count, seed)), padded=True)
    path.write_bytes(as_lines(records, b"\n"))


def write_history(path: Path, markets: int, weeks: int) -> None:
    rng = random.Random(0)
    pairs = [f"S{market // 150:03d},T{market % 150:03d}" for market in range(markets)]
    with path.open("w", encoding="ascii", newline="") as stream:
        stream.write("date,origin,destination,passengers\n")
        for week in range(weeks):
            day = str(SEASON - timedelta(weeks=week))
            stream.writelines(f"{day},{pair},{rng.random() * 5000:.2f}\n" for pair in pairs)


def _reader(name: str, path: Path) -> Callable[[], int]:
    """A reading that returns how many rows it found, with its imports done."""
    if name == "rustyssim":
        import polars  # noqa: F401  (rustyssim imports it on first use)
        import rustyssim

        return lambda: len(rustyssim.split_ssim_to_dataframes(str(path))[1])  # the quicker of its two readers
    from experiments.inputs.case import load_market_data
    from experiments.inputs.legs import read_week
    from experiments.inputs.settings import CaseSettings

    if name == "history":
        return lambda: len(getattr(load_market_data(CaseSettings(history=path)).history, "date", ()))
    return lambda: len(read_week(CaseSettings(path, week=WEEK if name == "given" else None))[0])


def _peak_mb() -> float:
    # The usual counter starts from the parent's peak, which would hide a small child's.
    status = Path("/proc/self/status")
    if status.exists():
        return float(status.read_text("ascii").split("VmHWM:")[1].split()[0]) / 2**10
    if sys.platform == "win32":
        return float("nan")
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def _measure_here(name: str, path: Path) -> dict[str, float]:
    read = _reader(name, path)
    before = _peak_mb()
    seconds, rows = timed(read)
    return {"seconds": seconds, "mb": _peak_mb() - before, "rows": rows}


def _measure(name: str, path: Path, repeats: int = REPEATS) -> dict[str, float]:
    """The quickest of a few first readings, each in a new process."""
    command = [sys.executable, "-m", "experiments.bench.ssim", name, str(path)]
    runs: list[dict[str, float]] = [json.loads(timed_command(command).stdout) for _ in range(repeats)]
    return min(runs, key=lambda figures: figures["seconds"])


def run(
    cases: Sequence[Path], seeds: Sequence[int], sizes: Sequence[int] = SIZES, markets: int = 20_000
) -> str:
    """`cases` are not used: every file is synthetic."""
    readers = {"rustyssim": "rustyssim", "given": "spfam, week given", "chosen": "spfam, week chosen"}
    figures: dict[tuple[str, int], dict[str, float]] = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "input"
        for size in sizes:
            write_synthetic(path, size, seeds[0])
            figures |= {(name, size): _measure(name, path) for name in readers}
        write_history(path, markets, 260)
        history = _measure("history", path, repeats=1)
    rows = [
        (
            f"{size:,}",
            readers[name],
            f"{found['rows']:,.0f}",
            f"{found['seconds']:.3f}",
            f"{found['seconds'] / figures['rustyssim', size]['seconds']:.2f}",
            f"{found['mb']:.0f}",
        )
        for (name, size), found in figures.items()
    ]
    small, large = figures["given", sizes[0]], figures["given", sizes[-1]]
    header = ["Leg records", "Reader", "Rows returned", "Seconds", "Times rustyssim's", "Added MB"]
    return (
        f"{markdown_table(header, rows)}\n\n"
        "rustyssim splits the records into text columns. spfam also hashes the file, checks its fields, and "
        f"lists one week's legs in order. The files are synthetic; times are the least of {REPEATS} first "
        "readings in new processes, without imports. "
        f"With {sizes[-1] / sizes[0]:g} times the records, spfam takes "
        f"{large['seconds'] / small['seconds']:.1f} times the time and "
        f"{large['mb'] / max(small['mb'], 1):.1f} times the memory.\n\n"
        f"A synthetic history table of {history['rows']:,.0f} rows is read in {history['seconds']:.1f} s "
        f"and {history['mb']:.0f} MB."
    )


if __name__ == "__main__":
    print(json.dumps(_measure_here(sys.argv[1], Path(sys.argv[2]))))
