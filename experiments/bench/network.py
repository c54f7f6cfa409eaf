"""`sp-network` by decomposition, against its extensive form on HiGHS with its default options."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import geometric_mean

from experiments.bench.measure import case_name, markdown_table
from experiments.bench.solving import (
    Run,
    check_agreement,
    peak_memory,
    run_solve,
    spread,
    widest_gap,
    workbench,
)

GAP = 0.0015
SIZES = (2, 5, 20)  # tried in turn, for as long as the extensive form finishes
_SETTINGS = {"model.name": "sp-network", "solver.gap": GAP, "evaluation.count": 0}
_EXTENSIVE = {"model.form": "literal", "solver.search": "plain"}


def run(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    header = ["Case", "Scenarios", "Decomposition", "Whole command", "Widest gap", "Memory"]
    rows = [row for case in cases for row in _rows(case, seeds)]
    return markdown_table([*header, "Extensive form", "Ratio"], rows)


def _rows(case: Path, seeds: Sequence[int]) -> Iterator[list[object]]:
    """A products table is used whole, and its extensive form is not tried."""
    table = workbench(case, 0).given_scenarios
    writable = table is None
    for size in SIZES if table is None else [len(table)]:
        settings = _SETTINGS if table else {**_SETTINGS, "scenarios.count": size}
        ours = [run_solve(case, seed, settings) for seed in seeds]
        row: list[object] = [case_name(case), size, spread(each.solving for each in ours)]
        row += [spread(each.seconds for each in ours), f"{widest_gap(ours):.3%}", peak_memory(ours)]
        theirs = _extensive(case, seeds, settings, ours) if writable else []
        if not (writable := bool(theirs)):
            yield [*row, "does not finish" if table is None else "not run", ""]
            continue
        ratio = geometric_mean(one.solving / each.solving for one, each in zip(theirs, ours, strict=True))
        yield [*row, spread(each.solving for each in theirs), f"{ratio:.1f}"]


def _extensive(case: Path, seeds: Sequence[int], settings: dict[str, object], ours: list[Run]) -> list[Run]:
    """Empty if a run passes the time limit. Each form's plan must lie under the other's bound."""
    runs = []
    for seed, decomposed in zip(seeds, ours, strict=True):
        try:
            written = run_solve(case, seed, settings | _EXTENSIVE)
        except RuntimeError as error:
            if "No plan was found" in str(error):
                return []
            raise
        if not written.proven:
            return []
        check_agreement(decomposed.summary, written.summary)
        runs.append(written)
    return runs
