"""The tables of a stability or generator study."""

from collections.abc import Sequence
from io import BytesIO
from math import comb, nan
from typing import Any

import numpy as np
import pandas as pd

from experiments.evaluation.profits import Interval
from experiments.evaluation.statistics import (
    gaffke_interval,
    in_sample_stability,
    legs_differing,
    out_of_sample_stability,
    plan_difference,
)
from experiments.presentation.plan_tables import leg_columns
from experiments.studies.stability.runs import Replication, Replications, distinct_plans, grouped, slack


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
        "real_regret": best.richest.real - run.priced.real,
        "regret_share": best.share(regret),
        "gap_bound": study.gap_bound(run),
        "in_sample_bound": solution.bound,
        "status": solution.status,
        "legs_differing": legs_differing(solution.plan, best.plan),
        "split_flights": solution.split_flights,
        **{f"fleet_{kind.name}": kind.count for kind in fleet.types if setup.spec.choose_fleet},
    }


def stability_table(study: Replications, runs: Sequence[Replication]) -> pd.DataFrame:
    groups, order = grouped(runs), list(dict.fromkeys(run.draw.generator for run in runs))
    return pd.DataFrame(
        {"generator": generator, "size": size, **_stability(study, groups[generator, size])}
        for generator, size in sorted(groups, key=lambda group: (order.index(group[0]), group[1]))
    )


def _stability(study: Replications, runs: Sequence[Replication]) -> dict[str, Any]:
    best, regret, real = study.best, study.regret(runs), study.regret(runs, real=True)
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
        "real_regret": real.mean,
        "real_regret_low": real.ci_low,
        "real_regret_high": real.ci_high,
        "real_regret_share": best.real_share(real.mean),
        "out_of_sample_mean": float(outside.mean()),
        "real_profit_mean": float(np.mean([run.priced.real for run in runs])),
        "real_stability": out_of_sample_stability(np.array([run.priced.real for run in runs])),
        "plan_difference": plan_difference(plans),
        "distinct_plans": distinct_plans(runs),
        "gap_bound": gap_bound,
        "gap_bound_share": best.share(gap_bound),
        "solver_gap": best.share(slack(runs)) if study.evaluation.setup.spec.model.bounded else nan,
        "resolved": slack(runs) == 0 or regret.mean > slack(runs),
        "replications": len(runs),
    }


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
        regrets = {name: study.regret(runs) for name, runs in rivals.items()}
        order = sorted(rivals, key=lambda name: regrets[name].mean)
        # The first is known only afterwards, so any pair might have been compared (Bonferroni).
        confidence = 1 - (1 - study.confidence) / max(comb(len(order), 2), 1)
        for name in order:
            regret, behind = regrets[name], _behind(study, rivals[order[0]], rivals[name], confidence)
            rank = 1 + sum(other.mean < regret.mean for other in regrets.values())
            resolved = behind.mean > max(slack(rivals[name]), slack(rivals[order[0]]))
            rows.append(
                {"size": size, "rank": rank, "generator": name}
                | {"regret": regret.mean, "regret_low": regret.ci_low, "regret_high": regret.ci_high}
                | {"regret_share": study.best.share(regret.mean)}
                | {"behind_best": behind.mean, "behind_low": behind.ci_low, "behind_high": behind.ci_high}
                | {"distinct": bool(behind.ci_low > 0 and resolved)}
            )
    return pd.DataFrame(rows)


def _behind(
    study: Replications, leader: Sequence[Replication], rival: Sequence[Replication], confidence: float
) -> Interval:
    if rival is leader:
        return Interval(len(leader), 0, 0, 0)
    theirs = {run.draw.replication: run for run in rival}
    if not (paired := [run for run in leader if run.draw.replication in theirs]):
        return Interval(0, nan, nan, nan)
    behind = study.shortfalls([theirs[run.draw.replication] for run in paired]) - study.shortfalls(paired)
    return gaffke_interval(
        behind, study.evaluation.weights, confidence, -study.worst(leader), study.worst(rival)
    )


def fidelity_table(study: Replications) -> pd.DataFrame:
    draws = (run.draw for run in study.runs)
    rows = [{"generator": draw.generator, "size": draw.size, **study.fidelity[draw]} for draw in draws]
    return pd.DataFrame(rows).groupby(["generator", "size"], sort=False, as_index=False).mean()


def plans_parquet(study: Replications) -> bytes:
    """A row for each replication and leg."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    network, sink = study.evaluation.setup.network, BytesIO()
    legs, names = pa.table(leg_columns(network.schedule)), pa.array(network.fleet.names)

    def rows(run: Replication) -> Any:
        draw = {name: pa.repeat(value, len(legs)) for name, value in run.draw.cells.items()}
        plan = {"aircraft": names.take(run.solution.plan.type_index), "buffer": run.solution.plan.buffer}
        return pa.table(draw | dict(zip(legs.column_names, legs.columns, strict=True)) | plan)

    schema, runs = rows(study.runs[0]).schema, [*study.runs, *study.confirmations]
    with pq.ParquetWriter(
        sink, schema.with_metadata({"spfam.plans": '{"format": 1}'}), compression="zstd"
    ) as file:
        step = max(1, 1_000_000 // len(legs))
        for start in range(0, len(runs), step):
            file.write_table(pa.concat_tables(map(rows, runs[start : start + step])))
    return sink.getvalue()
