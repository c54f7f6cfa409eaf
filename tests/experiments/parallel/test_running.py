import io
import os
import socket
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import psutil
import pytest
from pandas.testing import assert_frame_equal

import experiments
from experiments.faults import InputError
from experiments.parallel import Runner, SolveJob, cluster, workers
from experiments.parallel.store import Store
from experiments.progress import PlainProgress
from optimise.results import NoPlanInTime
from tests.experiments.parallel.squaring import Squaring
from tests.support.cases import spfam
from tests.support.hub import FILES, assert_same_tables, bench_of, study_of, write_case

ROOT = Path(__file__).parents[3]
PAUSING = """
import os, pathlib, time
from sim.generators.simulation import Simulation

class Pausing:
    def __init__(self, world):
        self.simulation, self.calls = Simulation(world), 0

    def sample(self, count, seed):
        self.calls += 1
        if self.calls == 8 and "PAUSED" in os.environ:
            pathlib.Path(os.environ["PAUSED"]).touch()
            time.sleep(600)
        return self.simulation.sample(count, seed)
"""


@pytest.fixture
def path(tmp_path):
    return write_case(tmp_path / "case")


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_study_killed_on_two_workers_resumes_on_one_with_the_same_tables(tmp_path, solves):
    study = FILES["study.toml"].replace(
        "[study]", '[study]\nkind = "stability"\ngenerators = ["own:Pausing"]'
    )
    path, paused = write_case(tmp_path / "case", own_py=PAUSING, study_toml=study), tmp_path / "paused"
    command = [
        sys.executable,
        "-m",
        "experiments",
        "run",
        path,
        "--out",
        tmp_path / "killed",
        "--workers",
        "2",
    ]
    process = subprocess.Popen(command, cwd=ROOT, env=os.environ | {"PAUSED": str(paused)})
    try:
        wait_until(lambda: paused.exists() or process.poll() is not None)
        children = psutil.Process(process.pid).children(recursive=True)
    finally:
        process.kill()
        process.wait()
    assert len(children) >= 2
    wait_until(lambda: not any(map(is_alive, children)))
    stored = len(list(tmp_path.glob(".killed.solves/*.json")))
    assert stored >= 5 and not (tmp_path / "killed").exists()

    experiments.run(path, tmp_path / "killed")
    resumed = len(solves)
    experiments.run(path, tmp_path / "alone")
    assert len(solves) - resumed == resumed + stored
    for name in ("runs.csv", "stability.csv", "controls.csv"):
        assert (tmp_path / "killed" / name).read_bytes() == (tmp_path / "alone" / name).read_bytes()


def local_cluster(processes):
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return LocalCluster(n_workers=1, threads_per_worker=2, processes=processes, protocol="tcp", **options)


def test_a_dask_cluster_gives_the_same_tables(path, solves):
    with local_cluster(processes=True) as local:
        remote = study_of(path, "stability", {"study.scheduler": local.scheduler_address})
    assert not solves
    assert_same_tables(remote, study_of(path, "stability"))


@pytest.mark.parametrize(("lost", "message"), [("scheduler", "stopped answering"), ("worker", "no workers")])
def test_a_lost_cluster_is_named_and_the_study_resumes(path, tmp_path, monkeypatch, solves, lost, message):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 2)
    monkeypatch.setattr(cluster, "_WORKER_SECONDS", 1)
    put, store = Store.put, tmp_path / ".out.solves"
    impatient = pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "2s"})
    with impatient, local_cluster(processes=False) as local, monkeypatch.context() as patch:

        def put_then_lose(*arguments):
            put(*arguments)
            if len(Store(store)) == 2:
                local.sync((local.scheduler if lost == "scheduler" else local.workers[0]).close)

        patch.setattr(Store, "put", put_then_lose)
        settings = ["--set", "study.kind=measures", "--set", f"study.scheduler={local.scheduler_address}"]
        outcome = spfam("run", path, "--out", tmp_path / "out", *settings)
    assert outcome.code == 2 and message in outcome.err and "to resume" in outcome.err
    assert "The cluster was lost" in outcome.err
    assert ("Waiting up to" in outcome.err) == (lost == "worker")
    solves.clear()
    resumed = experiments.run(path, tmp_path / "out", {"study.kind": "measures"})
    assert len(solves) == 4  # one for each scenario; EV and HN were stored
    assert_frame_equal(resumed.tables["measures"], study_of(path, "measures").tables["measures"])


def test_there_are_no_more_workers_than_usable_processors(monkeypatch):
    monkeypatch.setattr(workers, "usable_processors", lambda: 3)
    with closing(workers.Processes(8)) as processes:
        assert processes.slots == 3


def test_an_address_with_no_scheduler_is_bad_input(path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no dask scheduler answers at {address}"):
            experiments.run(path, overrides={"study.kind": "measures", "study.scheduler": address})


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("fleet.csv", "3200", "2900"),
        ("markets.csv", "345", "445"),
        ("study.toml", "seed = 3", "seed = 4"),
        ("study.toml", "gap = 0", "gap = 0.0001"),
    ],
)
def test_changed_inputs_are_noticed(path, tmp_path, solves, file, old, new):
    study_of(path, "stability", store_dir=tmp_path / "store")
    count, said = len(solves), io.StringIO()
    (path.parent / file).write_text(FILES[file].replace(old, new))
    study_of(path, "stability", store_dir=tmp_path / "store", progress=PlainProgress(said))
    assert len(solves) == 2 * count
    assert "The inputs have changed" in said.getvalue()


def test_only_a_damaged_entry_is_solved_again(path, tmp_path, solves):
    first = study_of(path, "stability", store_dir=tmp_path / "store")
    cut, altered, *_ = sorted((tmp_path / "store").iterdir())
    cut.write_bytes(cut.read_bytes()[:40])
    altered.write_text(altered.read_text().replace('"figures": [', '"figures": [1'))
    solves.clear()
    assert_same_tables(first, study_of(path, "stability", store_dir=tmp_path / "store"))
    assert len(solves) == 2


def test_a_failed_solve_loses_no_other_and_is_tried_again(path, tmp_path, solves, monkeypatch):
    run = SolveJob.run

    def failing(job, threads):
        if len(solves) == 2:
            solves.append(job)
            raise NoPlanInTime("no plan in time")
        return run(job, threads)

    monkeypatch.setattr(SolveJob, "run", failing)
    partial = experiments.run(path, tmp_path / "out", {"study.kind": "stability"})
    assert partial.tables["stability"]["replications"].tolist() == [3, 4]
    assert "simulation, size 2, replication 2 (no plan in time)" in partial.warnings[-1]
    mended = experiments.run(path, tmp_path / "out", {"study.kind": "stability"})
    assert mended.summary["failed"] == 0 and not (tmp_path / "out" / "failures.csv").exists()
    assert len(solves) == len({job.key for job in solves}) + 1
    assert_same_tables(mended, study_of(path, "stability"))


def test_when_every_solve_fails_the_study_does(path, monkeypatch):
    def failing(job, threads):
        raise NoPlanInTime("no plan in time")

    monkeypatch.setattr(SolveJob, "run", failing)
    with pytest.raises(NoPlanInTime):
        study_of(path, "stability")


def test_a_worker_that_dies_costs_only_its_own_job(path):
    with Runner(bench_of(path).record, workers=2) as runner:
        jobs = ((number, Squaring(str(number))) for number in range(6))
        outcomes = runner.run("Squares", jobs, 6, lambda record: record["square"])
    assert outcomes.done == {0: 0, 1: 1, 3: 9, 4: 16, 5: 25}
    assert list(outcomes.failed) == [2]


def test_progress_shows_the_time_left(path):
    said = io.StringIO()
    study_of(path, "stability", progress=PlainProgress(said, interval=0))
    assert any("Replications: 3 of 8" in line and "left" in line for line in said.getvalue().splitlines())
