"""Each week's own demand, and what plans earn on it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from math import ceil
from typing import Any

import numpy as np

from experiments.inputs.schedule.seasons import Week, gist, in_weeks
from experiments.parallel.store import fingerprint
from experiments.plugins import importable
from experiments.studies.season.reading import SeasonCase
from experiments.workbench import MAX_TRAINING_CELLS, Workbench
from sim.generators import Generator, chunks, make_generator
from sim.market.classes import ClassError
from sim.network import FloatArray, IntArray, ScenarioSet
from sim.world import World

_FEWEST_SEASONS = 30  # for an interval


@dataclass(frozen=True, eq=False)
class Sales:
    """What a plan sells: means by leg, and the revenue of each season that was drawn."""

    demand: FloatArray
    passengers: FloatArray
    revenue: FloatArray
    by_season: FloatArray


class SeasonDemand:
    """Weeks with the same timetable share their itineraries, and differ in the sizes of their markets."""

    def __init__(self, workbench: Workbench, season: SeasonCase, seats: IntArray) -> None:
        """`seats` is legs by types."""
        self._workbench, self._season, self._seats = workbench, season, seats
        self._kept = 1 - season.case.network.fleet.column("spill_factor")
        self.worlds = self._build_worlds() if workbench.can_simulate else {}

    @property
    def unseen_seasons(self) -> int:
        """`evaluation.count` is in weeks, and so is spread over those of the season."""
        count = self._workbench.config.evaluation.count if self.worlds else 0
        return max(ceil(count / len(self._season.weeks)), min(count, _FEWEST_SEASONS))

    def _build_worlds(self) -> dict[int, World]:
        workbench, weeks, case = self._workbench, self._season.weeks, self._season.case
        config, worlds = workbench.config, {}
        forecast = replace(config.forecast, start=case.week, weeks=len(weeks))
        if config.forecast.start or config.forecast.weeks != type(forecast).weeks:
            workbench.record.add(["The season's weeks take the place of forecast.start and forecast.weeks."])
        described = replace(case, week=config.case.week or case.week, week_assumed=False)
        market = workbench.with_case(described, replace(config, forecast=forecast)).marketplace
        built: dict[str, World] = {}
        said: dict[tuple[bool, str], list[tuple[date, str]]] = {}
        with workbench.stage("world"):
            for place, week in enumerate(weeks):
                if not len(week.flown):
                    continue
                legs = replace(week.schedule, aircraft=np.full(len(week.schedule), ""))
                if (key := fingerprint(legs, week.competitors)) not in built:
                    try:
                        built[key] = replace(market, base=legs, competitors=week.competitors).world(legs)
                    except ClassError as error:
                        raise workbench.fault("case.classes", str(error)) from None
                worlds[place] = world = _in_week(built[key], place)
                for text in dict.fromkeys((*world.notes, *world.warnings)):
                    said.setdefault((text in world.warnings, gist(text)), []).append((week.monday, text))
        notes, warnings = ([in_weeks(v) for k, v in said.items() if k[0] == kind] for kind in (False, True))
        workbench.record.add(notes, warnings)
        return worlds

    def _generators(self, name: str, options: Mapping[str, Any]) -> Iterator[tuple[Week, Generator]]:
        config, last, made = self._workbench.config, None, None
        for place, world in self.worlds.items():
            if made is None or world is not last:
                last = world
                made = make_generator(importable(name, config.folder), world, options, seed=config.seed)
            yield self._season.weeks[place], made

    def _training(self) -> Iterator[tuple[Week, list[ScenarioSet]]]:
        workbench, settings = self._workbench, self._workbench.config.scenarios
        for week, generator in self._generators(settings.generator, settings.options):
            if settings.count > (most := MAX_TRAINING_CELLS // len(week.schedule)):
                raise workbench.fault("scenarios.count", f"is too many for these weeks; the most is {most:,}")
            seed = workbench.seed("training", settings.count, str(week.monday))
            yield week, [generator.sample(settings.count, seed)]

    def _evaluation(self) -> Iterator[tuple[Week, Iterator[ScenarioSet]]]:
        for week, generator in self._generators(*self._workbench.evaluation_source):
            seed = self._workbench.seed("evaluation", str(week.monday))
            yield week, chunks(generator, self.unseen_seasons, seed)

    def revenue(self) -> tuple[FloatArray, FloatArray]:
        """Legs by types on the training scenarios: what the model counts, and the expected revenue."""
        needs = self._workbench.config.model.model.needs
        counted, expected = np.zeros((2, *self._seats.shape))
        with self._workbench.stage("scenarios"):
            for week, (drawn,) in self._training():
                expected[week.legs] = self._by_type(week, drawn)
                if needs != "nothing":
                    means = needs == "means"
                    counted[week.legs] = self._by_type(week, drawn.mean()) if means else expected[week.legs]
        return counted, expected

    def _by_type(self, week: Week, drawn: ScenarioSet) -> FloatArray:
        demand, fare = (np.asarray(values[:, week.flown], float) for values in (drawn.demand, drawn.fare))
        by_type = zip(self._kept, self._seats[week.legs].T, strict=True)
        return np.column_stack([drawn.probability @ (np.minimum(demand * k, s) * fare) for k, s in by_type])

    def sales(self, plans: Sequence[IntArray]) -> list[Sales]:
        """On unseen demand if there is any, and else on the training scenarios. All plans meet the same."""
        legs, seasons = len(self._seats), self.unseen_seasons
        sums, by_season = np.zeros((len(plans), 3, legs)), np.zeros((len(plans), max(seasons, 1)))
        for week, parts in self._evaluation() if seasons else self._training():
            done = 0
            for drawn in parts:
                demand, fare = (np.asarray(each[:, week.flown], float) for each in (drawn.demand, drawn.fare))
                weight = drawn.probability * (len(drawn) / seasons if seasons else 1)
                for place, plan in enumerate(plans):
                    types = plan[week.legs]
                    seats = np.where(types >= 0, self._seats[week.legs][np.arange(len(types)), types], 0)
                    carried = np.minimum(demand * self._kept[types], seats)
                    earned = carried * fare
                    sums[place, :, week.legs] += [weight @ demand, weight @ carried, weight @ earned]
                    if seasons:  # unequal probabilities are folded in, so that the mean stays right
                        by_season[place, done : done + len(drawn)] += earned.sum(axis=1) * weight * seasons
                    else:
                        by_season[place] += weight @ earned.sum(axis=1)
                done += len(drawn)
        return [Sales(own[0], own[1], own[2], total) for own, total in zip(sums, by_season, strict=True)]


def _in_week(world: World, place: int) -> World:
    """With the market sizes of one week of the forecast."""
    if world.season is None:
        return world
    one = slice(place, place + 1)
    season = replace(world.season, weeks=world.season.weeks[one], size=world.season.size[one])
    return replace(world, season=season, baseline=world.baseline and _in_week(world.baseline, place))
