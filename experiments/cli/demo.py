"""`spfam demo`: the example's study, the network models, a day of operations, and raw data made a plan."""

from pathlib import Path

from experiments.cli import startup
from experiments.cli.closing import closing_summary
from experiments.config import Config, load_config
from experiments.launch import execute
from experiments.progress import Progress, stderr_progress
from experiments.result import StudyResult, warning_lines

# Smaller than a study's defaults, since the passenger mix is a linear programme for each scenario.
_NETWORK_MODELS = {
    "study.kind": "compare",
    "study.models": ["sp-profit", "sp-network", "sp-replay"],
    "scenarios.count": 20,
    "evaluation.mix_count": 30,
    "evaluation.replay_weeks": 16,
    "solver.gap": 0.002,
}
_OPERATIONS = {
    "study.kind": "operations",
    "operations.weeks": 20,
    "operations.control": "swap",
    "evaluation.count": 200,
    "solver.gap": 0.002,
}


def run_demo(config: Config, out: Path, workers: int, whole_chain: bool) -> str:
    """The closing summary. The study comes first, so that it is the same as `init` and `run` give."""
    progress, lines = stderr_progress(), list[str]()
    result, folder = execute("run", config, out, workers, progress, startup.began)
    folder = folder or out

    def step(command: str, settings: Config, name: str, label: str) -> tuple[StudyResult, Path]:
        with progress.stage(label):
            found, place = execute(command, settings, folder / name, workers, Progress())
        if found.summary.get("stopped"):
            raise KeyboardInterrupt
        return found, place or folder / name

    def link(command: str, settings: Config, name: str, label: str) -> Path:
        found, place = step(command, settings, name, label)
        lines.append(f"  {name}/: {found.headline[0]}")
        return place

    if whole_chain and not result.summary["stopped"]:
        try:
            label = "Planning for whole itineraries, with sp-network and sp-replay"
            lines += _beside(step("run", config.with_overrides(_NETWORK_MODELS), "network-models", label)[0])
            lines += ["", "The plan flown through synthetic days of delays, with its own report:"]
            link("run", config.with_overrides(_OPERATIONS), "operations", "Flying the day of operations")
            lines += ["", "From the history and the bookings, each with its own report:"]
            link("forecast", config, "forecast", "Forecasting each market")
            fitted = link("calibrate", config, "calibration", "Calibrating on the bookings")
            again = load_config(fitted, {"study.kind": "solve"})
            link("run", again, "calibrated-plan", "Planning on the calibrated markets")
        except KeyboardInterrupt:
            lines.append("Ctrl-C stopped the rest of the demo.")
    return closing_summary(result, folder, lines)


def _beside(result: StudyResult) -> list[str]:
    rivals = tuple(f"{how}{name} makes" for how in ("", "Replayed, ") for name in ("sp-network", "sp-replay"))
    said = [line for line in result.details if line.startswith(rivals)]
    return [
        f"The models that plan for whole itineraries, beside sp-profit on {result.summary['scenarios']} "
        "scenarios, with their own report in network-models/:",
        *(f"  {line}" for line in (*said, *warning_lines(result.warnings))),
    ]
