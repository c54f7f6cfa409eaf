"""What a study's plans were evaluated on, and whether training had met those weeks."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypedDict

from experiments.true_world import differences, misfit
from experiments.workbench import Workbench
from optimise.wording import listed

_CELLS_COMPARED = 5_000_000  # weeks by legs


class EvaluatedOn(TypedDict):
    generator: str | None  # None for a file, or where plans are priced on the training scenarios
    options: dict[str, Any]
    file: Path | None
    unseen: bool
    differs_in: list[str]  # the keys by which the true world is not the one trained on


def evaluated_on(workbench: Workbench) -> EvaluatedOn:
    """To be asked once the plans are priced."""
    config, (generator, options) = workbench.config, workbench.evaluation_source
    sampled = bool(workbench.evaluation_count)
    drawn = sampled and config.evaluation.file is None
    return {
        "generator": generator if drawn else None,
        "options": options if drawn else {},
        "file": config.evaluation.file if sampled else None,
        "unseen": sampled and not workbench.record.weeks.both,
        "differs_in": differences(config),
    }


def source_text(workbench: Workbench) -> str:
    """The generator or file of the evaluation set, for a sentence."""
    config = workbench.config
    if config.evaluation.file:
        return config.evaluation.file.name
    return workbench.evaluation_source[0] + (" in a changed world" if differences(config) else "")


def source_faults(workbench: Workbench) -> Iterator[tuple[str, str]]:
    config, keys = workbench.config, differences(workbench.config)
    if keys and not workbench.can_simulate:
        yield keys[0], "changes the simulated world, and the case has no markets to simulate"
    elif keys and config.evaluation.file:
        yield keys[0], "cannot change the weeks that evaluation.file holds"
    elif keys:
        _ = workbench.true


def source_notes(workbench: Workbench) -> Iterator[str]:
    if keys := differences(workbench.config):
        yield (
            f"Plans are evaluated and replayed in a world that differs from training's by {listed(keys, 9)}."
        )


def source_warnings(workbench: Workbench) -> Iterator[str]:
    """Those that are known before a solve."""
    config, (generator, _) = workbench.config, workbench.evaluation_source
    if not (workbench.can_simulate and workbench.evaluation_count):
        return
    if file := config.evaluation.file:
        weeks = min(workbench.evaluation_count, _CELLS_COMPARED // len(workbench.network.schedule))
        for how in misfit(workbench.evaluation(weeks), workbench.world.expected()):
            yield f"evaluation.file and the case describe different worlds: {file.name} does not fit. {how}"
    elif generator != "simulation" and generator in _trained_with(workbench):
        yield f"Plans from {generator} are evaluated on {generator} too, which hides any bias that it has."


def _trained_with(workbench: Workbench) -> set[str]:
    config = workbench.config
    return {variant.name for variant in config.study.variants.values()} or {config.scenarios.generator}


def in_sample_warnings(workbench: Workbench) -> Iterator[str]:
    if met := workbench.record.weeks.both:
        yield (
            f"Training met {met:,} of the evaluation weeks, so the figures are in sample and flatter the "
            "plan. Evaluate on other weeks."
        )
