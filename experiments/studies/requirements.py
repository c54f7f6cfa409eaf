"""What the measures, stability and generator studies need of a case."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from experiments.workbench import Workbench


def unmet_requirements(bench: Workbench) -> Iterator[tuple[str, str]]:
    """Each config key at fault, with the reason."""
    config, kind = bench.config, bench.config.study.kind
    if kind in ("measures", "stability", "generators") and config.model.name == "fam":
        yield "model.name", f"fam ignores demand, so a {kind} study has nothing to measure"
    if kind not in ("stability", "generators"):
        return
    if bench.has_demand and not bench.can_simulate:
        yield (
            "case.markets",
            f"is missing, and a {kind} study draws many scenario sets from markets; "
            "with given scenarios alone, the solve, compare and measures studies can run",
        )
    if config.evaluation.count < 2:
        yield "evaluation.count", f"must be at least 2: a {kind} study prices its plans on that set"
    yield from _unknown_generators(bench)


def _unknown_generators(bench: Workbench) -> Iterator[tuple[str, str]]:
    from experiments.plugins import importable
    from sim.generators import GeneratorError, generator_class

    for name in bench.config.study.generators:
        try:
            generator_class(importable(name, bench.config.folder))
        except GeneratorError as error:
            yield "study.generators", str(error)
