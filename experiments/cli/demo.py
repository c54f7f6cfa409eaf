"""`spfam demo`: the example's study, and then the steps that lead from raw data to a plan."""

from pathlib import Path

from experiments.cli.closing import closing_summary
from experiments.config import Config, load_config
from experiments.launch import execute
from experiments.progress import Progress, stderr_progress


def run_demo(config: Config, out: Path, workers: int, whole_chain: bool) -> str:
    """The closing summary. The study comes first, so that it is the same as `init` and `run` give."""
    progress, chain = stderr_progress(), []
    result, folder = execute("run", config, out, workers, progress)
    folder = folder or out

    def step(command: str, settings: Config, name: str, label: str) -> Path:
        with progress.stage(label):
            found, place = execute(command, settings, folder / name, workers, Progress())
        chain.append(f"  {name}/: {found.headline[0]}")
        return place or folder / name

    if whole_chain and not result.summary.get("interrupted"):
        step("forecast", config, "forecast", "Forecasting each market")
        fitted = step("calibrate", config, "calibration", "Calibrating on the bookings")
        again = load_config(fitted, {"study.kind": "solve"})
        step("run", again, "calibrated-plan", "Planning on the calibrated markets")
    opening = ["From the history and the bookings, each with its own report:"] if chain else []
    return closing_summary(result, folder, [*opening, *chain])
