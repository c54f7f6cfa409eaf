import errno
import os
import signal
from pathlib import Path

import pytest

from experiments.faults import InputError
from experiments.output.folder import LEDGER, OutputFolder
from tests.support.cases import contents

FIRST = {"summary.json": b"1", "assignment.csv": b"first", "swaps.csv": b"stale"}
SECOND = {"summary.json": b"2", "assignment.csv": b"second"}


def visible(folder):
    return {name: data for name, data in contents(folder).items() if name != LEDGER}


@pytest.fixture
def out(tmp_path):
    """A folder with an earlier result and a file of the user's."""
    OutputFolder(tmp_path / "out").publish(FIRST)
    (tmp_path / "out" / "notes.txt").write_bytes(b"mine")
    return tmp_path / "out"


def test_a_new_result_replaces_the_whole_of_the_old_and_nothing_else(out):
    assert OutputFolder(out).publish(SECOND) == (out, [])
    assert visible(out) == SECOND | {"notes.txt": b"mine"}
    assert os.listdir(out.parent) == ["out"]


def test_an_edited_result_is_kept(out):
    (out / "assignment.csv").write_bytes(b"my remarks")
    (out / "swaps.csv").write_bytes(b"my swaps")
    _, notes = OutputFolder(out).publish(SECOND)
    mine = {"notes.txt": b"mine", "assignment.edited.csv": b"my remarks", "swaps.csv": b"my swaps"}
    assert visible(out) == SECOND | mine
    assert "assignment.edited.csv" in notes[0]


def test_an_earlier_result_that_is_now_an_input_is_kept(out):
    OutputFolder(out, [out / "swaps.csv"]).publish(SECOND)
    assert (out / "swaps.csv").read_bytes() == b"stale"


def test_files_can_go_beside_a_result(out):
    OutputFolder(out).publish({"model.lp": b"lp"}, beside=True)
    assert visible(out) == FIRST | {"notes.txt": b"mine", "model.lp": b"lp"}
    OutputFolder(out).publish(SECOND)
    assert visible(out) == SECOND | {"notes.txt": b"mine"}


def test_a_users_file_with_a_results_name_is_refused_early_and_spared_late(out):
    with pytest.raises(InputError, match=r"notes\.txt: is yours"):
        OutputFolder(out).check(["summary.json", "notes.txt"])
    before = contents(out)
    place, notes = OutputFolder(out).publish({"notes.txt": b"ours"})
    assert visible(place) == {"notes.txt": b"ours"} and str(place) in notes[0]
    assert before.items() <= contents(out).items()


def test_a_ledger_cannot_name_files_outside_its_folder(out):
    (out.parent / "precious").write_bytes(b"stale")
    (out / LEDGER).write_text((out / LEDGER).read_text().replace("swaps.csv", "../precious"))
    OutputFolder(out).publish(SECOND)
    assert (out.parent / "precious").exists()


@pytest.mark.parametrize("failing", range(1, 7))
def test_a_failed_rename_leaves_the_earlier_result(out, monkeypatch, failing):
    before, calls, rename = contents(out), [], os.replace

    def flaky(source, target):
        calls.append(source)
        if len(calls) == failing:
            raise PermissionError(errno.EACCES, "Permission denied")
        rename(source, target)

    monkeypatch.setattr(os, "replace", flaky)
    with pytest.raises(InputError, match="Permission denied"):
        OutputFolder(out).publish(SECOND)
    assert contents(out) == before


@pytest.mark.parametrize("name", ["out", "new"])
def test_a_full_disk_leaves_nothing_behind(out, monkeypatch, name):
    before, write = contents(out.parent), Path.write_bytes

    def fill(path, data):
        if path.name == "assignment.csv":
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, data)

    monkeypatch.setattr(Path, "write_bytes", fill)
    with pytest.raises(InputError, match="No space left"):
        OutputFolder(out.parent / name).publish(SECOND)
    assert contents(out.parent) == before and os.listdir(out.parent) == ["out"]


def test_ctrl_c_cannot_split_a_result(out, monkeypatch):
    rename = os.replace

    def interrupted(source, target):
        signal.raise_signal(signal.SIGINT)
        rename(source, target)

    monkeypatch.setattr(os, "replace", interrupted)
    OutputFolder(out).publish(SECOND)
    assert visible(out) == SECOND | {"notes.txt": b"mine"}


def test_checking_finds_a_file_in_the_way_and_makes_nothing(tmp_path):
    OutputFolder(tmp_path / "a" / "b").check(["summary.json"])
    assert not os.listdir(tmp_path)
    (tmp_path / "a").touch()
    with pytest.raises(InputError, match="is a file, not a folder"):
        OutputFolder(tmp_path / "a" / "b").check([])
