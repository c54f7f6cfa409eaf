"""The paper's stability study against one cold run, and its memory as the evaluation set grows."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from experiments.bench.measure import markdown_table
from experiments.bench.solving import Run, run_study

STUDY = Path(__file__).parents[1] / "paper" / "in-sample.toml"
# The paper's model and generator, then the defaults, each with the worker counts to try.
_VARIANTS = (("sp-fam2", "published", (1, 2)), ("sp-profit", "simulation", (2,)))


def run(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    """Uses the bundled example only, which is the paper's size."""
    speed = markdown_table(
        ["Model", "Generator", "Workers", "One cold run, s", "Study, s", "Ratio", "Worst seed"],
        [row for model, generator, workers in _VARIANTS for row in _speed(model, generator, workers, seeds)],
    )
    memory = markdown_table(["Evaluation scenarios", "Peak memory, MB"], map(_memory, (10_000, 100_000)))
    return (
        "50 replications of 20 scenarios, priced on 10,000, against one solve on 20 scenarios priced on the "
        "same set. Both are whole commands, and the study includes its cold controls, "
        f"regret and gap bound.\n\n{speed}\n\n"
        f"The same study with 2 replications, in one process:\n\n{memory}"
    )


def _speed(
    model: str, generator: str, workers: Sequence[int], seeds: Sequence[int]
) -> Iterator[list[object]]:
    studies = [{"seed": seed, "model.name": model, "scenarios.generator": generator} for seed in seeds]
    cold = [_command(keys | {"study.kind": "solve", "scenarios.count": 20}).seconds for keys in studies]
    for count in workers:
        study = [_command(keys, count).seconds for keys in studies]
        ratios = [many / one for many, one in zip(study, cold, strict=True)]
        figures = [*map(geometric_mean, (cold, study, ratios)), max(ratios)]
        yield [f"`{model}`", f"`{generator}`", count, *(f"{figure:.1f}" for figure in figures)]


def _memory(count: int) -> list[str]:
    usage = _command({"evaluation.count": count, "study.replications": 2, "study.cold_controls": 0})
    return [f"{count:,}", f"{usage.peak_mb:,.0f}"]


def _command(keys: dict[str, Any], workers: int = 1) -> Run:
    if (run := run_study(STUDY, keys, workers)).summary.get("failed"):
        raise RuntimeError(f"the study with {keys} did not finish every solve")
    return run
