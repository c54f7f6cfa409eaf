"""The tables of a stability or generator study."""

from collections.abc import Sequence
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from experiments.evaluation.profits import Interval
from experiments.evaluation.statistics import (
    crossed_interval,
    in_sample_stability,
    legs_differing,
    out_of_sample_stability,
    plan_difference,
)
from experiments.studies.stability.replications import Replication, Replications


def runs_table(study: Replications) -> pd.DataFrame:
    return pd.DataFrame(_run_row(study, run) for run in study.runs)


def _run_row(study: Replications, run: Replication) -> dict[str, object]:
    solution, best, setup = run.solution, study.best, study.evaluation.setup
    regret, fleet = best.priced.objective - run.priced.objective, solution.flown_by(setup.network).fleet
    return run.draw.cells | {
        "in_sample": solution.objective,
        "out_of_sample": run.priced.objective,
        "real_profit": run.priced.real,
        "regret": regret,
        "gap": solution.gap,
        "regret_share": best.share(regret),
        "gap_bound": study.gap_bound(run),
        "in_sample_bound": solution.bound,
        "status": solution.status,
        "legs_differing": legs_differing(solution.plan, best.plan),
        "split_flights": solution.split_flights,
        **{f"fleet_{kind.name}": kind.count for kind in fleet.types if setup.spec.choose_fleet},
    }


def stability_table(study: Replications) -> pd.DataFrame:
    return pd.DataFrame(
        {"generator": generator, "size": size, **_stability(study, runs)}
        for (generator, size), runs in study.groups.items()
    )


def _stability(study: Replications, runs: Sequence[Replication]) -> dict[str, Any]:
    best, regret = study.best, _regret(study, runs)
    outside = np.array([run.priced.objective for run in runs])
    plans = [run.solution.plan for run in runs]
    gap_bound = float(np.mean([study.gap_bound(run) for run in runs]))
    return in_sample_stability(np.array([run.solution.objective for run in runs])) | {
        "stability": out_of_sample_stability(outside),
        "regret": regret.mean,
        "regret_low": regret.ci_low,
        "regret_high": regret.ci_high,
        "regret_share": best.share(regret.mean),
        "regret_share_high": best.share(regret.ci_high),
        "out_of_sample_mean": float(outside.mean()),
        "real_profit_mean": float(np.mean([run.priced.real for run in runs])),
        "real_stability": out_of_sample_stability(np.array([run.priced.real for run in runs])),
        "plan_difference": plan_difference(plans),
        "distinct_plans": len({plan.type_index.tobytes() for plan in plans}),
        "gap_bound": gap_bound,
        "gap_bound_share": best.share(gap_bound),
        "solver_gap": best.share(_slack(runs)) if study.evaluation.setup.spec.model.bounded else nan,
        "resolved": _slack(runs) == 0 or regret.mean > _slack(runs),
        "replications": len(runs),
    }


def _regret(study: Replications, runs: Sequence[Replication]) -> Interval:
    shortfalls = study.best.priced.by_batch - np.array([run.priced.by_batch for run in runs])
    interval = crossed_interval(shortfalls, study.evaluation.weights, study.confidence)
    mean = float(np.mean([study.best.priced.objective - run.priced.objective for run in runs]))
    low, high = np.clip(interval.ci_low, 0, mean), np.maximum(interval.ci_high, mean)
    return Interval(len(runs), mean, float(low), float(high))


def _slack(runs: Sequence[Replication]) -> float:
    """What the solver may have left on the table, on average. A heuristic is judged as it is."""
    solutions = [run.solution for run in runs]
    return float(
        np.mean([s.bound - s.objective if s.gap and s.status != "heuristic" else 0 for s in solutions])
    )


def controls_table(study: Replications) -> pd.DataFrame:
    """Each replication that was solved both from the warm start and from cold."""
    warm = {run.draw._replace(cold=True): run for run in study.runs}
    return pd.DataFrame(_control_row(warm[cold.draw], cold) for cold in study.controls if cold.draw in warm)


def _control_row(warm: Replication, cold: Replication) -> dict[str, object]:
    return cold.draw.cells | {
        "warm": warm.solution.objective,
        "cold": cold.solution.objective,
        "warm_out_of_sample": warm.priced.objective,
        "cold_out_of_sample": cold.priced.objective,
        "legs_differing": legs_differing(warm.solution.plan, cold.solution.plan),
        "warm_from_start": legs_differing(warm.solution.plan, warm.start) if warm.start else nan,
        "cold_from_start": legs_differing(cold.solution.plan, warm.start) if warm.start else nan,
    }


def ranking_table(study: Replications) -> pd.DataFrame:
    """Generators by regret at each size, each paired with the first by replication and evaluation batch."""
    rows = []
    for size in sorted({size for _, size in study.groups}):
        rivals = {name: runs for (name, at), runs in study.groups.items() if at == size}
        regrets = {name: _regret(study, runs) for name, runs in rivals.items()}
        order = sorted(rivals, key=lambda name: regrets[name].mean)
        for name in order:
            regret, behind = regrets[name], _behind(study, rivals[order[0]], rivals[name])
            rank = 1 + sum(other.mean < regret.mean for other in regrets.values())
            resolved = behind.mean > max(_slack(rivals[name]), _slack(rivals[order[0]]))
            rows.append(
                {"size": size, "rank": rank, "generator": name}
                | {"regret": regret.mean, "regret_low": regret.ci_low, "regret_high": regret.ci_high}
                | {"regret_share": study.best.share(regret.mean)}
                | {"behind_best": behind.mean, "behind_low": behind.ci_low, "behind_high": behind.ci_high}
                | {"distinct": bool(behind.ci_low > 0 and resolved)}
            )
    return pd.DataFrame(rows)


def _behind(study: Replications, leader: Sequence[Replication], rival: Sequence[Replication]) -> Interval:
    theirs = {run.draw.replication: run.priced.by_batch for run in rival}
    paired = [run for run in leader if run.draw.replication in theirs]
    if not paired:
        return Interval(0, nan, nan, nan)
    differences = np.array([run.priced.by_batch - theirs[run.draw.replication] for run in paired])
    return crossed_interval(differences, study.evaluation.weights, study.confidence)


def fidelity_table(study: Replications) -> pd.DataFrame:
    rows = [{"generator": draw.generator, "size": draw.size, **row} for draw, row in study.fidelity.items()]
    return pd.DataFrame(rows).groupby(["generator", "size"], sort=False, as_index=False).mean()
