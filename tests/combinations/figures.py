"""Checks that a result's tables add up to its summary, and that its headline quotes them."""

import re
from collections.abc import Iterator
from math import isclose
from statistics import fmean
from typing import Any

from tests.combinations.case import Case, Leg, Pool
from tests.combinations.folder import Folder
from tests.combinations.plans import as_solved
from tests.combinations.rules import changed_legs, flights, stranded_crews

_BY_LEG = ("assignment", "alternatives", "rotations", "routes", "profit_distribution")  # never quoted


def same(what: str, found: float | None, expected: float | None) -> Iterator[str]:
    """Money in the tables is rounded to four places, leg by leg."""
    if found is None or expected is None:
        if found is not expected:
            yield f"{what} is {found}, not {expected}"
    elif not isclose(found, expected, rel_tol=1e-6, abs_tol=0.02):
        yield f"{what} is {found:,.2f}, not {expected:,.2f}"


def leg_money(case: Case, folder: Folder) -> Iterator[str]:
    """Costs from the fleet table, and revenue too where a demand table gives the scenarios."""
    for leg, row in folder.legs(case):
        pool = Pool(row["aircraft"], row["buffer"])
        yield from same(f"the cost of {leg}", row["cost"], _cost(case, leg, pool))
        yield from same(
            f"the profit of {leg}",
            row["profit"],
            (row["revenue"] or 0) - row["cost"] + (row.get("swap_gain") or 0),
        )
        if "demand" in case.tables or not leg.sells:
            yield from same(f"the revenue of {leg}", row["revenue"] or 0, _revenue(case, leg, pool))


def _cost(case: Case, leg: Leg, pool: Pool) -> float:
    kind = case.aircraft(pool.type)
    cost = kind.cost_per_departure + kind.cost_per_hour * case.block(leg, pool.type) / 60
    cost = case.costs_row(leg, pool.type).get("cost", cost)
    cost *= 1 + kind.fuel_share * ((case["case.fuel_factor"] or 1) - 1)
    return cost * (1 + case["model.buffer_penalty"]) if pool.buffer else cost


def _revenue(case: Case, leg: Leg, pool: Pool) -> float:
    kind, seats = case.aircraft(pool.type), case.seats(leg, pool.type)
    return sum(
        row["probability"] * row["fare"] * min(seats, row["passengers"] * (1 - kind.spill_factor))
        for row in case.tables.get("demand", ())
        if (row["flight"], row["origin"], row["destination"], row["day"]) == (*leg.route, case.day(leg))
    )


def totals(case: Case, folder: Folder) -> Iterator[str]:
    summary, case = folder.summary, as_solved(case, folder)
    profit, plan = summary["profit"], folder.plan(case)
    yield from same("assignment.csv's profit", folder.total("assignment", "profit"), profit["actual"])
    for column in ("profit", "revenue", "cost", "passengers"):
        yield from same(
            f"routes.csv's {column}", folder.total("routes", column), folder.total("assignment", column)
        )
    for table in ("utilisation", "routes"):
        column = "legs" if table == "utilisation" else "frequency"
        yield from same(f"{table}.csv's {column}", folder.total(table, column), len(plan))
    yield from same(
        "alternatives.csv's profit",
        folder.total("alternatives", "profit"),
        folder.total("assignment", "profit"),
    )
    ferries = [row["cost"] for leg, row in folder.legs(case) if leg.ferry]
    yield from same("ferries.csv's cost", folder.total("ferries", "cost"), sum(ferries))
    yield from same("the count of ferries", summary["case"]["ferries"], len(ferries))

    idle = sum(_idle_cost(case, name, case.hours(plan, [Pool(name)])) for name in case.fleet)
    owned = sum(case.aircraft(name).ownership_cost * count for name, count in summary["fleet"].items())
    yield from same("utilisation.csv's idle_cost", folder.total("utilisation", "idle_cost"), idle)
    yield from same("utilisation.csv's ownership_cost", folder.total("utilisation", "ownership_cost"), owned)
    yield from same("ownership_cost", summary["ownership_cost"], owned)
    yield from same("real profit", profit["real"], profit["actual"] - idle - owned)
    yield from same("total profit", profit["total"], profit["real"] + profit["virtual"])

    yield from same("changed_legs", summary["changed_legs"], len(changed_legs(plan)))
    yield from same(
        "assignment.csv's changed", folder.total("assignment", "changed"), len(changed_legs(plan))
    )
    split = sum(len({plan[leg].type for leg in days}) > 1 for days in flights(plan))
    yield from same("split_flights", summary["split_flights"], split)
    yield from same("the count of stranded crews", summary["crews"]["stranded"], stranded_crews(case, plan))
    for family, hours in summary["crews"]["family_hours"].items():
        yield from same(f"the hours of family {family}", hours, case.hours(plan, case.family_pools(family)))


def _idle_cost(case: Case, name: str, hours: float) -> float:
    kind = case.aircraft(name)
    daily = {"minimum": kind.min_hours, "maximum": kind.max_hours}.get(case.utilisation, 0)
    return kind.idle_cost * max(0, 7 * daily * case.size(Pool(name)) - hours)


def objective(case: Case, folder: Folder) -> Iterator[str]:
    """The objective is the profit, mixed with CVaR, less the charges. Mean-demand models have their own."""
    summary, plan = folder.summary, folder.plan(case)
    weight = summary["risk"]["weight"]
    # Beside sp-network, a leg model's CVaR is given as the passenger mix prices it.
    priced_apart = weight and summary["priced_by"] != "legs" and summary["model"] != "sp-network"
    if summary["model"] in ("sp-profit", "sp-network", "sp-swap", "sp-fam1", "sp-fam2") and not priced_apart:
        value = (1 - weight) * summary["profit"]["total"] + weight * summary["risk"]["in_sample_cvar"]
        value -= (case["model.change_cost"] or 0) * len(changed_legs(plan))
        value -= (case["model.retime_cost"] or 0) * case.moved
        value -= (case["model.stranded_cost"] or 0) * stranded_crews(case, plan)
        yield from same("the objective", summary["objective"], value)
    if summary["bound"] is not None and summary["bound"] < summary["objective"]:
        yield from same("the bound, which is below the objective,", summary["bound"], summary["objective"])
    if summary["status"] == "optimal":
        yield from same("the bound of an optimal plan", summary["bound"], summary["objective"])


def package_gains(case: Case, folder: Folder) -> Iterator[str]:
    """Gains are in sample, and leave out swaps and ownership."""
    gains = {row["package"]: (row["package_gain"], row["cumulative_gain"]) for row in folder["changes"]}
    summary, total = folder.summary, 0.0
    for package, (gain, cumulative) in gains.items():
        total += gain
        yield from same(f"the cumulative gain of package {package:g}", cumulative, total)
    if (
        gains
        and summary["current"]
        and case.kind == "solve"
        and summary["fleet"] == summary["current"]["fleet"]
    ):
        new, old = (
            folder.row("comparison", plan=name)["in_sample"] for name in (summary["model"], "current")
        )
        yield from same("the gain of all packages", total, new - old)


def comparison(case: Case, folder: Folder) -> Iterator[str]:
    summary = folder.summary
    plans = dict(summary.get("models") or {summary["model"]: summary})
    for name, own in (plans | ({"current": summary["current"]} if summary["current"] else {})).items():
        row = folder.row("comparison", plan=name)
        if row["flyable"] != own["flyable"]:
            yield f"comparison.csv and the summary differ on whether {name} is flyable"
        if name != "current":
            yield from same(f"comparison.csv's objective of {name}", row["objective"], own["objective"])
        if own["out_of_sample"] and case.kind == "solve":  # several plans all pay for idle hours by one rule
            shown = row["with_swaps" if name == "sp-swap" else "real_profit"]
            yield from same(f"comparison.csv's profit of {name}", shown, own["out_of_sample"]["mean"])
        if row.get("with_swaps") is not None:
            yield from same(
                f"{name}'s profit with swaps", row["with_swaps"], row["real_profit"] + row["swap_gain"]
            )
    for row in folder["differences"]:
        first, second = (
            folder.row("comparison", plan=row[end])["real_profit"] for end in ("plan", "against")
        )
        yield from same(f"the lead of {row['plan']} over {row['against']}", row["difference"], first - second)
    for row in folder["replayed"]:
        yield from same(
            "replayed.csv's profit", row["profit"], summary["replayed"][row["plan"]]["profit"]["mean"]
        )
    for row in folder["replay"]:
        weeks = [
            one
            for one in folder["replay_weeks"]
            if (one["plan"], one["swaps"]) == (row["plan"], row["swaps"])
        ]
        yield from same("replay.csv's profit", row["profit"], fmean(week["profit"] for week in weeks))


def measures(case: Case, folder: Folder) -> Iterator[str]:
    said, brackets = folder.summary["measures"], folder.summary["brackets"]
    for name, value in said.items():
        yield from same(f"measures.csv's {name}", folder.row("measures", profit="objective")[name], value)
    weeks = sorted(
        (row["objective"], row["probability"]) for row in folder["solves"] if row["problem"] == "ws"
    )
    weight, tail = case["model.risk_weight"] or 0, 1 - (case["model.risk_level"] or 0.9)
    alone, left = 0.0, tail
    for value, probability in weeks:
        alone += value * ((1 - weight) * probability + weight * min(probability, left) / tail)
        left = max(left - probability, 0)
    yield from same("WS", said["ws"], alone)
    yield from same("EVPI", said["evpi"], said["ws"] - said["hn"])
    yield from same("VSS", said["vss"], said["hn"] - said["eev"])
    if said["vss"] < -0.02 or brackets["evpi"]["high"] < -0.02:
        yield f"WS >= HN >= EEV does not hold: {said}"


def stability(case: Case, folder: Folder) -> Iterator[str]:
    for row in folder["stability"]:
        runs = [
            run
            for run in folder["runs"]
            if (run["generator"], run["size"]) == (row["generator"], row["size"])
        ]
        yield from same("the count of replications", len(runs), case["study.replications"])
        for column, each in (
            ("mean", "in_sample"),
            ("regret", "regret"),
            ("real_profit_mean", "real_profit"),
        ):
            yield from same(f"stability.csv's {column}", row[column], fmean(run[each] for run in runs))
        for run in runs:
            yield from same(
                "a regret", run["regret"], folder.summary["best"]["objective"] - run["out_of_sample"]
            )
            if run["regret"] < -0.02:
                yield f"a regret is {run['regret']:,.2f}"


def sweep(case: Case, folder: Folder) -> Iterator[str]:
    """Every key that is swept raises a cost, so no point's plan can pass the first point's bound."""
    ((key, values),) = case["study.sweep"].items()
    if sorted({row[key] for row in folder["sweep"]}) != values:
        yield "sweep.csv does not hold every point"
    first = folder["sweep"][0]
    for row in folder["sweep"]:
        if row["status"] == "failed":
            yield f"the point {key} = {row[key]} failed"
        elif row.get("change") is not None and folder.summary["sweep"]["figure"] == "out_of_sample":
            yield from same(
                "sweep.csv's change", row["change"], row["out_of_sample"] - first["out_of_sample"]
            )
        comparable = case.kind == "solve" and None not in (first["bound"], row["objective"])
        if comparable and row["objective"] > first["bound"] and not case["case.ferries"]:
            yield from same(f"the objective at the higher {key}", row["objective"], first["bound"])


def quoted_amounts(_: Case, folder: Folder) -> Iterator[str]:
    """Every amount of 1,000 or more in the headline is a figure of the summary or of a table."""
    tables = [rows for name, rows in folder.tables.items() if name not in _BY_LEG]
    figures = [abs(figure) for figure in _numbers([folder.summary, tables])]
    for line in folder.summary["headline"]:
        for text in re.findall(r"\d{1,3}(?:,\d{3})+(?![\d,]* (?:minutes|km))", line):
            if not any(abs(figure - int(text.replace(",", ""))) <= 0.501 for figure in figures):
                yield f"the headline's {text} is in no table: {line}"


def _numbers(value: Any) -> Iterator[float]:
    if isinstance(value, dict | list):
        for one in value.values() if isinstance(value, dict) else value:
            yield from _numbers(one)
    elif isinstance(value, int | float):
        yield value


def verdict(case: Case, folder: Folder) -> Iterator[str]:
    summary = folder.summary
    if len(" ".join(summary["headline"]).split()) > 120:
        yield "the headline has over 120 words"
    if not summary["current"]:
        return
    # The gain of a changed schedule goes before the verdict on its plan.
    opening = summary["headline"] + summary["details"] if "schedule" in summary else summary["headline"][:1]
    advice = [line.lower().removeprefix("on that schedule, ").removeprefix("it is ") for line in opening]
    if not any(line.startswith(summary["verdict"]) for line in advice):
        yield f"the headline does not open with the verdict, {summary['verdict']}"
    lead = summary["replayed"] and summary["replayed"][summary["model"]]["lead"]
    if (
        lead
        and (lead["ci_high"] or 0) < -0.01
        and summary["current"]["flyable"]
        and summary["verdict"] != "keep"
    ):
        yield "the replay shows a clear loss, and the verdict is not to keep the current plan"


def quoted_plan(case: Case, folder: Folder) -> Iterator[str]:
    summary, text = folder.summary, " ".join(folder.summary["headline"] + folder.summary["details"])
    profit = summary["out_of_sample"]["mean"] if summary["out_of_sample"] else summary["profit"]["real"]
    if summary.get("swaps"):
        profit = summary["swaps"]["with"]["mean"]
    amounts = [float(one.replace(",", "")) for one in re.findall(r"\d+(?:,\d{3})*(?:\.\d+)?", text)]
    if case.kind == "solve" and not any(abs(amount - abs(profit)) <= 0.501 for amount in amounts):
        yield f"the headline does not quote the profit of {profit:,.0f}"
    for count in re.findall(r"changes the type on (\d+) of", text):
        yield from same("the headline's count of changes", int(count), summary["changed_legs"])
    if "proven optimal" in text and case.kind == "solve" and summary["gap"] != 0:
        yield f"the headline says proven optimal at a gap of {summary['gap']}"
    unflyable = bool(summary["current"] and not summary["current"]["flyable"])
    if case.kind != "replay" and unflyable != ("current assignment cannot be flown" in text):
        yield "the headline and the summary differ on whether the current plan can be flown"
