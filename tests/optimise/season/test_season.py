"""A season's plans, held to a model of connections between legs that shares no code with the product."""

import json
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from optimise.deadline import Deadline
from optimise.results import Infeasible, NoPlanInTime
from optimise.season import diagnosis, rolling, solve, step
from optimise.season.check import check_season
from optimise.season.ferries import season_ferries
from optimise.season.problem import Outage, SeasonProblem
from optimise.season.rotations import season_rotations
from optimise.season.solve import place_outages, solve_season

DAY = 1440


def season(legs, counts, **changes):
    """Legs are origin, destination and minute. Each takes 100 minutes, and the last type earns most."""
    origin, destination, departure = map(np.array, zip(*legs, strict=True))
    shape = len(legs), len(counts)
    problem = SeasonProblem(
        *(origin, destination, departure, departure // (7 * DAY), np.full(len(legs), -1)),
        *(np.zeros(len(legs)), np.zeros(len(legs)), np.full(shape, 100), np.ones(shape)),
        *(np.ones(shape).cumsum(axis=1), tuple("XYZ"[: len(counts)]), counts),
    )
    return replace(problem, **changes)


def shuttles(days, spokes="B"):
    return [
        leg
        for day in range(days)
        for spoke in spokes
        for leg in (("A", spoke, day * DAY + 480), (spoke, "A", day * DAY + 600))
    ]


def random_season(seed):
    """Three aircraft wander for three days. Each day stands for a week."""
    random, legs = np.random.default_rng(seed), []
    for _ in range(3):
        stops = np.cumsum(random.integers(1, 3, 7)) % 3
        for index, (a, b) in enumerate(pairwise(stops)):
            legs.append(
                ("ABC"[a], "ABC"[b], index // 2 * DAY + 400 + index % 2 * 200 + 20 * random.integers(5))
            )
    number = np.arange(len(legs))
    return season(
        legs,
        [2, 2],
        week=number % 6 // 2,
        previous=np.where(number % 6 >= 2, number - 2, -1),
        optional=random.random(len(legs)) < 0.3 * (seed % 2),
        busy=random.choice([100, 120, 180], (len(legs), 2)),
        allowed=np.c_[np.ones(len(legs)), random.random(len(legs)) < 0.85],
        value=random.integers(-20, 100, (len(legs), 2)),
        outages=(Outage(1, DAY, 2 * DAY, 1, [None, "A", None][seed % 3]), Outage(0, 2 * DAY, 9 * DAY))[
            : seed % 4
        ],
        switch_cost=[0.0, 15.0, 40.0][seed // 2 % 3],
    )


def best_by_connections(problem):
    """Each task follows another of its type, or takes a new aircraft. None if there is no plan."""
    kinds, legs = range(len(problem.names)), range(len(problem))
    tasks = {
        (leg, k): (k, problem.origin[leg], problem.destination[leg], at, at + problem.busy[leg, k])
        for (leg, at), k in product(enumerate(problem.departure), kinds)
        if problem.allowed[leg, k]
    }
    gain = {task: problem.value[task] for task in tasks}
    rows = [({task: 1 for task in tasks if task[0] == leg}, 1 - problem.optional[leg], 1) for leg in legs]
    for index, out in enumerate(problem.outages):
        stays = {(f"out {index}", s): (out.type, s, s, out.start, out.end) for s in out.station or "ABC"}
        rows.append((dict.fromkeys(stays, 1), 1, 1))
        tasks |= stays
    links = [
        (a, b)
        for (a, x), (b, y) in product(tasks.items(), repeat=2)
        if (x[0], x[2]) == y[:2] and x[4] <= y[3]
    ]
    for task in tasks:
        rows.append(({task: -1, ("new", task): 1} | {link: 1 for link in links if link[1] == task}, 0, 0))
        rows.append(({task: -1} | {link: 1 for link in links if link[0] == task}, -1, 0))
    rows += [({("new", t): 1 for t in tasks if tasks[t][0] == k}, 0, problem.counts[k]) for k in kinds]
    for leg, j, k in product(legs, kinds, kinds):
        if j != k and (leg, j) in tasks and (before := (int(problem.previous[leg]), k)) in tasks:
            gain["switch", leg] = -problem.switch_cost
            rows.append(({(leg, j): 1, before: 1, ("switch", leg): -1}, -1, 1))
    names = list(dict.fromkeys(name for row, *_ in rows for name in row))
    matrix = [[row.get(name, 0) for name in names] for row, *_ in rows]
    limits = LinearConstraint(matrix, [row[1] for row in rows], [row[2] for row in rows])
    cost = [-gain.get(name, 0) for name in names]
    result = milp(cost, constraints=limits, integrality=1, bounds=Bounds(0, 1), options={"mip_rel_gap": 0})
    return -result.fun if result.success else None


@pytest.fixture
def daily_windows(monkeypatch):
    for name in ("_STEP_CHOICES", "_AHEAD_CHOICES", "_BOUND_CHOICES"):
        monkeypatch.setattr(rolling, name, 1)
    monkeypatch.setattr(rolling, "_BOUND_STEPS", 200)
    monkeypatch.setattr(step, "_STEPS", 200)


@pytest.mark.parametrize("seed", range(12))
def test_the_exact_plan_is_the_best_and_a_rolled_one_brackets_it(seed, daily_windows, monkeypatch):
    monkeypatch.setattr(step, "_FEW_CHOICES", 0)
    problem = random_season(seed)
    if (best := best_by_connections(problem)) is None:
        for exact in (True, False):
            with pytest.raises(Infeasible):
                solve_season(problem, exact=exact)
        return
    exact, rolled = solve_season(problem, gap=0), solve_season(problem, exact=False)
    assert (exact.objective, exact.bound) == pytest.approx((best, best))
    assert rolled.windows == 3
    assert rolled.objective - 1e-6 <= best <= rolled.bound + 1e-6
    lines = season_rotations(problem, rolled.types, rolled.hangars)
    legs = np.flatnonzero(lines.onward >= 0)
    onward, types = lines.onward[legs], rolled.types[legs]
    assert (problem.destination[legs] == problem.origin[onward]).all()
    assert (problem.departure[legs] + problem.busy[legs, types] <= problem.departure[onward]).all()
    assert (types == rolled.types[onward]).all()
    tails = set(zip(rolled.types[rolled.flown], lines.aircraft[rolled.flown], strict=True))
    assert len(tails) == rolled.flown.sum() - len(set(onward))
    assert all(tail < problem.counts[kind] for kind, tail in tails)


def test_a_dead_end_opens_earlier_windows_again(daily_windows):
    legs = [
        ("A", "B", 480),
        *((*"CD"[:: (-1) ** day], day * DAY + 480) for day in range(6)),
        ("B", "A", 6 * DAY),
    ]
    allowed = np.ones((len(legs), 2))
    allowed[-1, 1] = 0  # so the first leg cannot have the type that it prefers
    value = np.ones((len(legs), 2))
    value[0, 1] = 50
    solution = solve_season(season(legs, [1, 1], allowed=allowed, value=value), exact=False)
    assert solution.types.tolist() == [0, *[1] * 6, 0]


def test_one_model_mends_what_the_windows_could_not_see(daily_windows, monkeypatch):
    monkeypatch.setattr(solve, "EXACT_CHOICES", 0)
    value = [[1, 2]] * 4 + [[9, 1]] * 4
    problem = season(shuttles(4), [1, 1], value=value, previous=[-1] * 6 + [0, 1], switch_cost=5.0)
    assert solve_season(problem, exact=False).objective < 4 + 2 + 36
    solution = solve_season(problem)
    assert (solution.objective, solution.bound) == pytest.approx((2 + 4 + 36, 42))


def test_a_killed_run_resumes_with_the_same_plan(daily_windows):
    class Store(dict):
        load = dict.get

        def save(self, key, record):
            self[key] = json.loads(json.dumps(record))

    def kill(event):
        if event.done == 3:
            raise KeyboardInterrupt

    problem, store, seen = season(shuttles(5, "BC"), [2, 1], outages=(Outage(1, DAY, 2 * DAY),)), Store(), []
    with pytest.raises(KeyboardInterrupt):
        solve_season(problem, exact=False, store=store, progress=kill)
    resumed = solve_season(problem, exact=False, store=store, progress=seen.append, threads=2)
    whole = solve_season(problem, exact=False)
    assert [event.resumed for event in seen] == [True, True, True, False, False]
    assert (resumed.types.tolist(), resumed.bound) == (whole.types.tolist(), whole.bound)
    assert resumed.objective == 20 + 8
    assert solve_season(replace(problem, value=2 * problem.value), exact=False, store=store).resumed == 0
    for exact in (True, False):
        with pytest.raises(NoPlanInTime):
            solve_season(problem, exact=exact, deadline=Deadline.after(0))


@pytest.mark.parametrize("exact", [True, False])
def test_an_outage_names_its_dates_or_cancels_what_loses_least(exact, daily_windows):
    problem = season(shuttles(5, "BC"), [2], outages=(Outage(0, DAY, 3 * DAY),))
    with pytest.raises(Infeasible, match=r"2 dates: 1970-01-02 to 1970-01-03\. .* at least 1 more"):
        solve_season(problem, exact=exact)
    to_c = (problem.origin == "C") | (problem.destination == "C")
    solution = solve_season(replace(problem, optional=np.ones(20), value=5.0 - to_c[:, None]), exact=exact)
    assert np.flatnonzero(~solution.flown).tolist() == [6, 7, 10, 11]
    with pytest.raises(Infeasible, match="take 3 aircraft of X at once on 1970-01-02"):
        solve_season(replace(problem, outages=(Outage(0, DAY, 3 * DAY, 3),)), exact=exact)


def test_a_large_date_is_diagnosed_by_type(monkeypatch):
    monkeypatch.setattr(diagnosis, "_MOST_CHOICES", 0)
    problem = season(shuttles(3, "BC"), [2, 5], allowed=[[1, 0]] * 12, outages=(Outage(0, DAY, 2 * DAY),))
    assert "on 1 date: 1970-01-02. " in diagnosis.diagnose_season(problem)[0]


def test_stranded_aircraft_are_named_and_ferried_back():
    legs = [leg for leg in shuttles(6) if leg[0] == "A" or leg[2] // DAY not in (1, 3)]
    with pytest.raises(Infeasible, match=r"(?s)runs out on 1970-01-03.*2 at B, the first on 1970-01-02"):
        solve_season(season(legs, [1]))
    with pytest.raises(Infeasible, match=r"(?s)on 1 date: 1970-01-06.*2 at B, the first on 1970-01-02"):
        solve_season(season(legs, [1], outages=(Outage(0, 5 * DAY, 6 * DAY),)))
    ferries = season_ferries(season(legs, [1]), lambda *_: 70, 30)
    added = [(ferry.origin, ferry.destination, ferry.departure) for ferry in ferries]
    assert added == [("B", "A", DAY + 580), ("B", "A", 3 * DAY + 580)]
    assert solve_season(season(legs + added, [1])).flown.all()
    assert season_ferries(season(legs, [3]), lambda *_: 70, 30) == []
    assert (
        len(season_ferries(season(legs, [3], outages=(Outage(0, 5 * DAY, 6 * DAY),)), lambda *_: 70, 30)) == 1
    )
    assert season_ferries(season(legs, [1]), lambda *_: None, 30) == []


def test_the_checker_finds_each_kind_of_fault():
    problem, types = season(shuttles(2), [1, 1]), np.zeros(4, dtype=int)
    assert check_season(problem, types) == []
    assert "X needs 2 aircraft" in check_season(replace(problem, busy=problem.busy + 21), types)[0]
    assert check_season(replace(problem, busy=problem.busy + 20), types) == []
    assert "may not be cancelled" in check_season(problem, types - 1)[0]
    assert "not allowed" in check_season(replace(problem, allowed=[[0, 1]] * 4), types)[0]
    night = replace(problem, outages=(Outage(0, 700, DAY),))
    assert place_outages(night, types) == (("A",),)
    assert "X needs 2 aircraft" in check_season(night, types, (("B",),))[0]
    assert "a station" in check_season(night, types)[0]
    assert place_outages(replace(problem, outages=(Outage(0, 699, DAY),)), types) is None
