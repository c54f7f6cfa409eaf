"""The `season` study: one plan for every date of a schedule."""

from experiments.parallel import Runner
from experiments.studies.season.demand import SeasonDemand
from experiments.studies.season.findings import Summary, season_findings
from experiments.studies.season.planning import plan_season, refuse_unflyable_legs
from experiments.studies.season.reading import read_season
from experiments.studies.season.refusals import faults
from experiments.studies.season.report import sections
from experiments.studies.season.stating import Stated
from experiments.study import Findings, Glance, Study
from experiments.workbench import Workbench
from optimise.wording import counted

_FERRY_SHARE = 0.3  # of the time for all solving


def _prepared(workbench: Workbench) -> tuple[Stated, SeasonDemand]:
    stated = Stated.of(read_season(workbench), workbench.config.model)
    refuse_unflyable_legs(stated, stated.problem())
    workbench.record.add((), stated.warnings())
    return stated, SeasonDemand(workbench, stated.season, stated.seats)


def run(workbench: Workbench, _: Runner) -> Findings[Summary]:
    stated, demand = _prepared(workbench)
    valued, revenue = demand.revenue()
    if workbench.config.case.ferries:
        with workbench.stage("ferries", "Finding the ferries that close the gaps"):
            stated = stated.with_ferries(workbench.deadline.share(_FERRY_SHARE))
    problem = stated.problem(valued)
    return season_findings(workbench, stated, plan_season(workbench, stated, problem), demand, revenue)


def account(workbench: Workbench) -> list[str]:
    stated, demand = _prepared(workbench)
    season, network = stated.season, stated.network
    aircraft = counted(int(network.fleet.column("count").sum()), "aircraft")
    outages = counted(len(season.outages), "outage")
    unseen = counted(demand.unseen_seasons, "season") if demand.unseen_seasons else "skipped"
    return [
        f"Season: {counted(stated.own, 'leg')} of {season.case.carrier} between "
        f"{counted(len(network.schedule.stations), 'station')}, from {season.first} to {season.last}.",
        f"Fleet: {aircraft} of {counted(len(network.fleet), 'type')}, with {outages}.",
        f"Study: season of {workbench.config.model.name}, with seed {workbench.config.seed}.",
        f"Evaluation set: {unseen}.",
        "Whether the fleet can fly every date is settled only by a run.",
    ]


STUDY = Study(
    "A season's fleet assignment",
    run,
    sections,
    files=("assignment.csv", "periods.csv", "schedule.ssim"),
    glance=Glance("periods", ["week", "legs", "aircraft_used", "load_factor", "profit", "switches"]),
    faults=faults,
    resumable=True,
    account=account,
)
