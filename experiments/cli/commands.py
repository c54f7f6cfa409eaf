"""The commands and their options. Each imports what it needs, so that --help answers at once."""

import sys
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from experiments.cli import startup
from experiments.cli.exits import TABLES_DIFFER, exit_codes
from experiments.cli.startup import import_pyomo_lightly
from experiments.faults import Fault, InputError

if TYPE_CHECKING:
    from experiments.config import Config

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)

Study = Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.", show_default=False)]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
Stored = Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a result.", show_default=False)]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Override a key, like model.name=dfam1. Repeat for more."
    ),
]
Workers = Annotated[int, typer.Option(metavar="N", min=1, help="Solves to run at once, in studies of many.")]


class ModelFormat(StrEnum):
    LP = "lp"
    MPS = "mps"
    SMPS = "smps"


class FigureFormat(StrEnum):
    PDF = "pdf"
    SVG = "svg"
    PNG = "png"


def _command(function: Callable[..., None]) -> Callable[..., None]:
    """Add a command whose failures end as messages and exit codes."""
    return app.command()(exit_codes()(function))


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"spfam {version('spfam')}")
        raise typer.Exit


@app.callback(
    epilog="Exit codes: 0 a result, 2 bad input, 3 no plan exists, 4 no plan within the time limit."
)
def spfam(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Airline fleet assignment under uncertain demand. Start with `spfam demo`."""


@_command
def run(study: Study, out: Out, overrides: Overrides = None, workers: Workers = 1) -> None:
    """Run a study, and write its tables and report."""
    import_pyomo_lightly()
    _execute("run", _config(study, overrides), out, workers)


@_command
def price(
    study: Study,
    out: Out,
    plans: Annotated[
        list[Path] | None,
        typer.Option(
            "--plan", metavar="FILE", help="An assignment.csv, a schedule table or SSIM. Repeat for more."
        ),
    ] = None,
    repair: Annotated[
        bool, typer.Option("--repair", help="Keep each plan's edits, and change few other legs to fly it.")
    ] = False,
    base: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The plan that was edited; else the current one.")
    ] = None,
    overrides: Overrides = None,
) -> None:
    """Check and price plans side by side, without solving."""
    import_pyomo_lightly()
    config = _config(study, overrides)
    given = tuple(path.expanduser().absolute() for path in plans or config.study.plans)
    base = base.expanduser().absolute() if base else config.study.base
    asked = replace(config.study, plans=given, repair=repair or config.study.repair, base=base)
    _execute("price", replace(config, study=asked), out)


@_command
def why(
    study: Study,
    flight: Annotated[str, typer.Option(metavar="XX145", help="The flight, or a leg like XX145:CDG-MLH.")],
    kind: Annotated[str, typer.Option("--type", metavar="TYPE", help="The aircraft type wished on it.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="A folder for the plan with it.")] = None,
    overrides: Overrides = None,
) -> None:
    """Say what it costs to insist on a type for a flight, or which rule forbids it."""
    import_pyomo_lightly()
    config = _config(study, overrides)
    _execute("why", replace(config, study=replace(config.study, flight=flight, type=kind)), out)


@_command
def demo(out: Out = Path("out/demo"), overrides: Overrides = None, workers: Workers = 1) -> None:
    """Run the bundled example, a synthetic Gulf-hub carrier."""
    from experiments.cli.demo import run_demo
    from experiments.example import FOLDER

    import_pyomo_lightly()
    print(run_demo(_config(FOLDER / "study.toml", overrides), out, workers, whole_chain=not overrides))


@_command
def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put the files.")]) -> None:
    """Write the bundled example as files to edit."""
    from experiments.example import write_example

    write_example(folder)
    _invite("The synthetic example", folder)


@_command
def make(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put the files.")],
    shape: Annotated[str, typer.Option(help="hub, multi-hub or point-to-point.")] = "hub",
    legs: Annotated[int, typer.Option(metavar="N", help="About how many legs a week.")] = 500,
    types: Annotated[int, typer.Option(metavar="K", help="The number of aircraft types.")] = 3,
    seed: Annotated[int, typer.Option(metavar="S", help="The same seed gives the same airline.")] = 0,
) -> None:
    """Write a synthetic airline of any size."""
    from experiments.example.airline import make_airline

    make_airline(folder, shape, legs, types, seed)
    _invite("The synthetic airline", folder)


@_command
def bts(
    on_time: Annotated[list[Path], typer.Argument(metavar="FILE...", help="US on-time records.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the case.")],
    carrier: Annotated[str | None, typer.Option(metavar="XX", help="The host.")] = None,
    week: Annotated[str | None, typer.Option(metavar="DATE", help="A Monday; else a typical week.")] = None,
    markets: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A DB1C, DB1B or T-100 market file; repeatable.")
    ] = None,
    airports: Annotated[Path | None, typer.Option(metavar="FILE", help="An airports table.")] = None,
    aircraft: Annotated[Path | None, typer.Option(metavar="FILE", help="Tail numbers and models.")] = None,
) -> None:
    """Write a case from the US Bureau of Transportation Statistics' files."""
    from experiments.bts import write_bts_case

    print(*write_bts_case(on_time, out, carrier, _date(week), markets or (), airports, aircraft), sep="\n")
    _invite("The case, with a README.md of its assumptions,", out)


@_command
def check(study: Study, overrides: Overrides = None) -> None:
    """Validate a study, and say what was understood."""
    from experiments.cli.check import understood

    print("\n".join(understood(_config(study, overrides))))


@_command
def legs(
    schedule: Annotated[Path, typer.Argument(metavar="SCHEDULE", help="An SSIM file or a table.")],
    week: Annotated[
        str | None, typer.Option(metavar="DATE", help="The week's Monday, like 2026-01-12.")
    ] = None,
    carrier: Annotated[str | None, typer.Option(metavar="XX", help="Only this carrier's legs.")] = None,
    utc: Annotated[bool, typer.Option("--utc", help="A table's times are UTC, not local.")] = False,
    airports: Annotated[Path | None, typer.Option(metavar="FILE", help="An airports table.")] = None,
    overrides: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="A key of [case], like case.date_order=dmy. Repeat for more."
        ),
    ] = None,
) -> None:
    """Print one week's operated passenger legs as CSV."""
    from experiments.inputs.legs import legs_csv

    settings = None
    if overrides:
        from experiments.cli.schedule_keys import schedule_settings

        settings = schedule_settings(overrides)
    table, notes = legs_csv(schedule, _date(week), carrier, utc, airports, settings)
    for note in notes:
        print(note, file=sys.stderr)
    sys.stdout.buffer.write(table)


@_command
def forecast(study: Study, out: Out, overrides: Overrides = None) -> None:
    """Forecast each market's size for every week of a season."""
    _execute("forecast", _config(study, overrides), out)


@_command
def calibrate(study: Study, out: Out, overrides: Overrides = None) -> None:
    """Fit markets and choice parameters to bookings."""
    _execute("calibrate", _config(study, overrides), out)


@_command
def export(
    study: Study,
    out: Out,
    kind: Annotated[ModelFormat, typer.Option("--format", case_sensitive=False)] = ModelFormat.LP,
    overrides: Overrides = None,
) -> None:
    """Write the model for another solver, as LP, MPS or SMPS."""
    from experiments.cli.extracts import export_model

    export_model(_config(study, overrides), out, kind.value)


@_command
def scenarios(
    study: Study,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The Parquet file to make.")],
    evaluation: Annotated[
        bool, typer.Option("--evaluation", help="Save the evaluation set instead.")
    ] = False,
    overrides: Overrides = None,
) -> None:
    """Save the training scenarios, for scenarios.file or other tools."""
    from experiments.cli.extracts import save_set

    save_set(_config(study, overrides), out, evaluation)


@_command
def rerun(folder: Stored, out: Out, workers: Workers = 1) -> None:
    """Repeat a stored study, and say which tables differ. This runs any code that the study names."""
    import_pyomo_lightly()
    from experiments.cli.rerun import rerun_study

    if not rerun_study(folder, out, workers):
        raise SystemExit(TABLES_DIFFER)


@_command
def figures(
    folder: Stored,
    kind: Annotated[FigureFormat, typer.Option("--format", case_sensitive=False)] = FigureFormat.PDF,
) -> None:
    """Write a result's figures and LaTeX tables, for a paper."""
    from experiments.printing.folder import write_figures

    print(*write_figures(folder.expanduser(), kind.value), sep="\n")


def _date(week: str | None) -> date | None:
    try:
        return None if week is None else date.fromisoformat(week)
    except ValueError:
        raise InputError([Fault(f"must be a date such as 2026-01-12, not {week!r}", "--week")]) from None


def _invite(what: str, folder: Path) -> None:
    import shlex
    import subprocess

    join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    print(f"{what} is in {folder}. Edit it, then:")
    print(" ", join(["spfam", "run", str(folder / "study.toml"), "--out", str(folder / "out")]))


def _config(study: Path, overrides: list[str] | None) -> "Config":
    from experiments.config import parse_override
    from experiments.launch import read_study

    return read_study(study, dict(map(parse_override, overrides or ())))


def _execute(command: str, config: "Config", out: Path | None, workers: int = 1) -> None:
    from experiments.cli.closing import closing_summary
    from experiments.launch import execute
    from experiments.progress import stderr_progress

    result, folder = execute(command, config, out, workers, stderr_progress(), startup.began)
    print(closing_summary(result, folder or out))
