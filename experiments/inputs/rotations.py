"""An airline's own aircraft lines: a plan's table with a `line` on every row."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from experiments.faults import Fault, InputError
from experiments.inputs import limits
from experiments.inputs.case import Case
from experiments.inputs.plans import PlanFile, read_plan
from experiments.inputs.schedule_layout import ROTATIONS
from experiments.inputs.settings import CaseSettings
from sim.network import WEEK, Network, Rotation


@dataclass(frozen=True, eq=False)
class RotationsFile:
    """The lines of a file, and the plan that they fly."""

    file: PlanFile
    lines: tuple[Rotation, ...]


@dataclass
class _Line:
    pool: tuple[int, bool]
    start: str
    end: str
    legs: list[int]
    continues_as: str = ""


def read_rotations(path: Path, case: Case, settings: CaseSettings, network: Network) -> RotationsFile:
    """Read `case.rotations`.

    :param path: the table.
    :param case: the case whose legs it names.
    :param settings: how tables are read.
    :param network: the case's network, followed by any ferry legs.
    :returns: the plan, and its lines. Stays may be shorter than a turn, which is for the caller to judge.
    :raises InputError: if a leg is missing, or no aircraft could follow a line.
    """
    file, legs = read_plan(path, case, settings, network, ROTATIONS), network.schedule
    plan, lines, faults = file.plan, dict[str, _Line](), list[str]()
    arrives = legs.departure + network.block[np.arange(len(legs)), plan.type_index]
    for leg in np.argsort(legs.departure, kind="stable").tolist():
        name, origin = file.line[leg], str(legs.origin[leg])
        pool = int(plan.type_index[leg]), bool(plan.buffer[leg])
        line = lines.setdefault(name, _Line(pool, origin, origin, [], file.continues_as[leg]))
        if pool != line.pool:
            faults.append(f"{name} changes its aircraft or buffer at {legs.describe(leg)}")
        elif line.legs and (origin != line.end or legs.departure[leg] < arrives[line.legs[-1]]):
            faults.append(
                f"{name} cannot fly {legs.describe(leg)} after {legs.describe(line.legs[-1])}; "
                "a line is one aircraft's legs from Monday 00:00 UTC to the next"
            )
        line.legs.append(leg)
        line.end = str(legs.destination[leg])
    if faults := faults or list(_join_weeks(lines)):
        raise InputError(Fault(text, path.name, column="line") for text in faults[: limits.FAULTS_OF_A_KIND])

    def rotation(name: str, line: _Line) -> Rotation:
        stays = [int(legs.departure[after] - arrives[leg]) for leg, after in pairwise(line.legs)]
        if line.legs:
            weeks, onward = 1, lines[line.continues_as]
            while not onward.legs:
                weeks, onward = weeks + 1, lines[onward.continues_as]
            stays.append(int(weeks * WEEK + legs.departure[onward.legs[0]] - arrives[line.legs[-1]]))
        kind = network.fleet.types[line.pool[0]]
        checks = tuple(map(kind.is_check, legs.destination[line.legs].tolist(), stays))
        return Rotation(
            name, *line.pool, tuple(line.legs), line.start, line.continues_as, tuple(stays), checks
        )

    named = sorted(lines, key=lambda name: (lines[name].pool, len(name), name))
    return RotationsFile(file, tuple(rotation(name, lines[name]) for name in named))


def _join_weeks(lines: dict[str, _Line]) -> Iterator[str]:
    """Give each line the one that its aircraft flies next week, and yield the faults."""
    free = dict(lines)
    for name, line in list(lines.items()):
        if not line.continues_as:
            continue
        if line.continues_as not in lines:  # an aircraft that waits all week has no row
            lines[line.continues_as] = free[line.continues_as] = _Line(line.pool, line.end, line.end, [])
        onward = free.pop(line.continues_as, None)
        if onward is None:
            yield f"{name} continues as {line.continues_as}, as another line does"
        elif (onward.pool, onward.start) != (line.pool, line.end):
            yield f"{name} ends at {line.end}, where {line.continues_as} does not start with its type"
    # A line that can be flown again by its own aircraft is.
    for name, line in lines.items():
        if not line.continues_as and line.start == line.end and name in free:
            line.continues_as = name
            del free[name]
    for name, line in sorted(lines.items(), key=lambda item: not item[1].legs):
        if not line.continues_as:
            fitting = (key for key, one in free.items() if (one.pool, one.start) == (line.pool, line.end))
            line.continues_as = next(fitting, "")
            if not free.pop(line.continues_as, None):
                yield f"{name} ends the week at {line.end}, where no line of its type is left to start"
