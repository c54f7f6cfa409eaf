"""What an entry in the table of studies consists of, and what its run returns."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Generic, Literal, NamedTuple, Self, TypeVar

import pandas as pd

from experiments.config import Config
from experiments.pages.parts import Section
from experiments.parallel import Runner
from experiments.result import StudyResult
from experiments.workbench import Workbench
from optimise.settings import ModelName

MOST_HEADLINE_WORDS = 120

Summary = TypeVar("Summary", bound=Mapping[str, object], covariant=True)
KeyFaults = Iterable[tuple[str, str]]  # each config key at fault, with the reason


@dataclass(frozen=True, eq=False)
class Findings(Generic[Summary]):
    """All that a study has to say."""

    headline: list[str]  # the answer in plain words
    summary: Summary  # the study's own keys of summary.json; values may be dataclasses, dates or numpy's
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # each becomes NAME.csv
    files: dict[str, bytes] = field(default_factory=dict)
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()  # what makes the answer doubtful
    details: Sequence[str] = ()  # sentences that matter less than those of the headline

    def shortened(self) -> Self:
        """The same, but that the headline's last sentences go to the details until it is short enough."""
        words = accumulate(len(line.split()) for line in self.headline)
        kept = max(1, sum(count <= MOST_HEADLINE_WORDS for count in words))
        return replace(self, headline=self.headline[:kept], details=[*self.headline[kept:], *self.details])


class Glance(NamedTuple):
    """The table that closes a run in the terminal, and those of its columns that fit there."""

    table: str
    columns: Sequence[str]
    caption: str = ""


class Swept(NamedTuple):
    """The table that a sweep stacks as sweep.csv, and the column that it plots."""

    table: str
    figure: str
    rows: slice = slice(None)


def named_model(config: Config) -> tuple[ModelName, ...]:
    return (config.model.name,)


def nothing(_: object) -> tuple[()]:
    """The hook of a study that has no models, faults or notes to give.

    :param _: the config or workbench, which is ignored.
    :returns: an empty tuple.
    """
    return ()


@dataclass(frozen=True)
class Study:
    """One kind of study: how it runs, is checked beforehand, and is reported."""

    title: str  # of the report
    run: Callable[[Workbench, Runner], Findings[Mapping[str, object]]]
    sections: Callable[[StudyResult], list[Section]]  # of the report, from the stored result alone
    files: tuple[str, ...] = ()  # a file of the user's under one of these names stops it before it starts
    glance: Glance | None = None
    # Before the run, and in `spfam check`:
    models: Callable[[Config], tuple[ModelName, ...]] = named_model  # those that it solves
    faults: Callable[[Workbench], KeyFaults] = nothing
    notes: Callable[[Workbench], Iterable[str]] = nothing
    needs_demand: bool = True  # even with a model that needs none
    solves: bool = True  # if not, its model only says how plans are priced
    replicated: bool = False  # it trains on sets of study.sizes, and not on one of scenarios.count
    resumable: bool = False  # its solves go through the runner
    swept: Swept | Literal["plans"] | None = None  # "plans": a sweep solves and prices its models itself
    evaluates: bool = True  # it prices plans on the evaluation set, where the case has one
    # A study whose case is not one week checks that case itself. This does so for `spfam check`.
    account: Callable[[Workbench], list[str]] | None = None
