"""The paper's stability study against one cold run, and its memory as the evaluation set grows."""

import json
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from experiments.bench.measure import Usage, geometric_mean, markdown_table, spfam_command, timed_command

STUDY = Path(__file__).parents[1] / "paper" / "in-sample.toml"
_VARIANTS = (("sp-fam2", "published"), ("sp-profit", "simulation"))  # the paper's choice, and the default
_WORKERS = 2


def run(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    """Uses the bundled example only, which is the paper's size."""
    speed = markdown_table(
        ["Model", "Generator", "One cold run, s", "Study, s", "Ratio", "Worst seed"],
        [_speed(model, generator, seeds) for model, generator in _VARIANTS],
    )
    memory = markdown_table(["Evaluation scenarios", "Peak memory, MB"], map(_memory, (10_000, 100_000)))
    return (
        "50 replications of 20 scenarios, priced on 10,000, against one solve on 20 scenarios priced on the "
        f"same set. Both are whole commands; the study has {_WORKERS} workers and includes cold controls, "
        f"regret and gap bound.\n\n{speed}\n\n"
        f"The same study with 2 replications, in one process:\n\n{memory}"
    )


def _speed(model: str, generator: str, seeds: Sequence[int]) -> list[str]:
    cold, study = [], []
    for seed in seeds:
        keys = {"seed": seed, "model.name": model, "scenarios.generator": generator}
        cold.append(_command(keys | {"study.kind": "solve", "scenarios.count": 20}).seconds)
        study.append(_command(keys, _WORKERS).seconds)
    ratios = [many / one for many, one in zip(study, cold, strict=True)]
    figures = [*map(geometric_mean, (cold, study, ratios)), max(ratios)]
    return [f"`{model}`", f"`{generator}`", *(f"{figure:.1f}" for figure in figures)]


def _memory(count: int) -> list[str]:
    usage = _command({"evaluation.count": count, "study.replications": 2, "study.cold_controls": 0})
    return [f"{count:,}", f"{usage.peak_mb:,.0f}"]


def _command(keys: dict[str, Any], workers: int = 1) -> Usage:
    settings = [part for key, value in keys.items() for part in ("--set", f"{key}={value}")]
    with TemporaryDirectory() as folder:
        out = Path(folder) / "out"
        usage = timed_command(spfam_command("run", STUDY, "--out", out, "--workers", workers, *settings))
        if usage.capped or json.loads((out / "summary.json").read_text()).get("failed"):
            raise RuntimeError(f"the study with {keys} did not finish every solve")
    return usage
