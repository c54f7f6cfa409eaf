"""The [scenarios], [evaluation], [study] and [output] sections of a study file."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

from annotated_types import Ge, Gt, Le, Lt, MinLen

from experiments.config.validation import one_of
from experiments.study_table import OWN_COMMAND, STUDIES
from optimise.models import MODELS

MAX_TRAINING_SCENARIOS = 1_000_000
MAX_EVALUATION_SCENARIOS = 10_000_000
MAX_REPLICATIONS = 10_000
_FIRST_SIZE = 5

StudyKind = Annotated[str, one_of(lambda: (name for name in STUDIES if name not in OWN_COMMAND))]
ModelName = Annotated[str, one_of(MODELS.keys)]
SetSize = Annotated[int, Ge(1), Le(MAX_TRAINING_SCENARIOS)]


@dataclass(frozen=True)
class ScenarioSettings:
    """The set that a plan is optimised on."""

    generator: str = "simulation"  # a built-in name, or "module:Class"
    count: SetSize = 125
    file: Path | None = None  # a saved set, used whole in place of the generator
    save: bool = False  # write the set to scenarios.parquet
    options: dict[str, Any] = field(default_factory=dict)  # keyword arguments for the generator


@dataclass(frozen=True)
class EvaluationSettings:
    """The set that plans are priced on, which training never sees."""

    count: Annotated[int, Ge(0), Le(MAX_EVALUATION_SCENARIOS)] = 10_000  # 0 skips the evaluation
    generator: str | None = None  # by default "simulation", whatever the training generator
    file: Path | None = None  # a saved set, used whole in place of the generator
    confidence: Annotated[float, Gt(0), Lt(1)] = 0.95
    swaps: bool | None = None  # let every plan swap aircraft; by default, only where sp-swap is studied
    swap_count: Annotated[int, Ge(2), Le(MAX_EVALUATION_SCENARIOS)] = 100  # each one is a solve
    options: dict[str, Any] | None = None  # by default, those of [scenarios] if its generator is used
    # The most to price by the passenger mix, and the weeks of bookings to replay beside a solve or a
    # comparison. By default, both follow from the size of the case.
    mix_count: Annotated[int, Ge(2), Le(MAX_EVALUATION_SCENARIOS)] | None = None
    replay_weeks: Annotated[int, Ge(0), Le(10_000)] | None = None
    aircraft_worth: Literal["estimate", "solve"] = "estimate"  # "solve" takes two more solves for each type
    # Keys of [simulation] and of [case] in which the true world differs from the one that is trained on.
    simulation: dict[str, Any] = field(default_factory=dict)
    case: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class GeneratorVariant:
    """A generator with options of its own, under a label that stands for it in the tables."""

    name: str
    label: str = ""
    options: dict[str, Any] | None = None  # by default, those of [scenarios] if it names this generator

    def __str__(self) -> str:
        options = ", ".join(f"{key}={value}" for key, value in (self.options or {}).items())
        return self.label or (f"{self.name} ({options})" if options else self.name)


@dataclass(frozen=True)
class StudySettings:
    kind: StudyKind = "solve"
    models: tuple[ModelName, ...] = ()  # compare and replay; empty takes the study's own choice
    plans: tuple[Path, ...] = ()  # the files that a price study reads
    generators: tuple[str | GeneratorVariant, ...] = ()  # empty takes every built-in one that fits the case
    sizes: Annotated[tuple[SetSize, ...], MinLen(1)] | Literal["auto"] = (20,)
    replications: Annotated[int, Ge(2), Le(MAX_REPLICATIONS)] = 50
    tolerance: Annotated[float, Gt(0), Lt(1)] = 0.005  # the regret to accept, as a share of real profit
    warm_start: bool = True
    cold_controls: Annotated[int, Ge(0)] = 2  # replications of the largest size to solve again from cold
    gap_bound: bool = True  # costs one solve for each batch
    batches: Annotated[int, Ge(2), Le(1000)] = 10  # the parts that the evaluation set is split into
    # Config keys, each with a list of values. The study runs once for every combination.
    sweep: dict[str, Any] = field(default_factory=dict)
    scheduler: str | None = None  # the address of a dask.distributed scheduler
    cases: tuple[Path, ...] = ()  # study files or their folders. This study runs on the [case] of each
    max_size: SetSize = 640  # where sizes = "auto" gives up
    repair: bool = False  # price: make each plan flyable first
    base: Path | None = None  # the plan that those to repair were edited from; by default the current one
    flight: str | None = None  # why: the flight and the type that is wished on it
    type: str | None = None

    @property
    def variants(self) -> dict[str, GeneratorVariant]:
        """The entries of `generators`, by label."""
        every = (GeneratorVariant(one) if isinstance(one, str) else one for one in self.generators)
        return {str(variant): variant for variant in every}

    @property
    def size_ladder(self) -> list[int]:
        """The sizes that may be tried, smallest first."""
        if self.sizes != "auto":
            return sorted(set(self.sizes))
        doubled = (_FIRST_SIZE << step for step in range(self.max_size.bit_length()))
        return [*(size for size in doubled if size < self.max_size), self.max_size]

    def __post_init__(self) -> None:
        for one in self.generators:
            if self.variants[str(one)] != (GeneratorVariant(one) if isinstance(one, str) else one):
                raise ValueError(f"generators has two different entries with the label {str(one)!r}")

    @property
    def compared(self) -> tuple[ModelName, ...]:
        """The models named for a study that takes several."""
        return tuple(dict.fromkeys(self.models)) if self.kind in ("compare", "replay") else ()


@dataclass(frozen=True)
class OutputSettings:
    report: bool = True
    virtual_assignment: bool = False  # the SP-FAMs' b in every scenario, which can run to millions of rows
    inputs: bool = False  # keep the inputs and the user's code in the folder, for `spfam rerun`
