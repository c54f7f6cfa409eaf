import pytest

from experiments.parallel import SolveJob


@pytest.fixture
def solves(monkeypatch):
    """The jobs solved in this process."""
    jobs, run = [], SolveJob.run
    monkeypatch.setattr(SolveJob, "run", lambda job, threads: jobs.append(job) or run(job, threads))
    return jobs
