"""The manual's snippets, run as a reader would. Each page starts in a folder with the tutorial's files.

A fenced block with `title="NAME"` is saved under that name.
Other `toml` is added to study.toml, `python` and `sh` are run, and `text` is part of what the block
before it printed, with ... for anything. A command that needs more than that folder is indented instead.
"""

import os
import re
import shlex
from pathlib import Path

import pytest

import experiments
from tests.experiments.bts.test_bts import DB1B
from tests.support.cases import spfam

DOCS = Path(__file__).parents[2] / "docs"
BLOCK = re.compile(r'^```(\w*)(?: (title)="(.*?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
INSTALLED = ("guides/add-a-model.md", "guides/add-a-study.md")  # followed in tests/spfam/test_installed.py
# Each further run of this page solves the whole example twice.
FIRST_BLOCKS = {} if os.environ.get("SPFAM_WHOLE_PAGES") else {"guides/schedule.md": 5}
ON_TIME = "FL_DATE,OP_CARRIER,FL_NUM,TAIL_NUM,ORIGIN,DEST,CRS_DEP_TIME,CRS_ARR_TIME\n" + "".join(
    f"2024-01-{day},ZQ,{flight}\n"
    for day in range(15, 22)
    for flight in ("1,N101ZQ,SEA,PDX,0700,0800", "2,N101ZQ,PDX,SEA,0900,1000")
)


def blocks(page):
    return BLOCK.findall((DOCS / page).read_text(encoding="utf-8"))


PAGES = sorted(name for path in DOCS.rglob("*.md") if blocks(name := path.relative_to(DOCS).as_posix()))


def follow(page, monkeypatch, capsys):
    names, printed = {}, ""
    for language, _, name, text in blocks(page)[: FIRST_BLOCKS.get(page)]:
        if name or language == "toml":
            with Path(name or "study.toml").open("w" if name else "a", encoding="utf-8") as file:
                file.write(text)
        elif language == "python":
            exec(text, names)
            printed = capsys.readouterr().out
        elif language == "sh":
            printed = "".join(map(command, text.splitlines()))
        else:
            assert language == "text"
            assert_printed(text, printed)


def assert_printed(text, printed):
    for line in text.splitlines():
        pattern = ".*".join(re.escape(" ".join(part.split())) for part in line.split("..."))
        assert re.search(pattern, " ".join(printed.split())), f"{line}\nis not in\n{printed}"


def command(line):
    program, *arguments = shlex.split(line, comments=True)
    outcome, stated = spfam(*arguments), re.search(r"# exit code (\d)", line)
    assert (program, outcome.code) == ("spfam", int(stated[1]) if stated else 0), f"{line}\n{outcome.err}"
    return outcome.err + outcome.out


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {name: text for _, _, name, text in blocks("tutorial.md") if name}
    for name, text in (files | {"on-time.csv": ON_TIME, "db1b.csv": DB1B}).items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path


@pytest.mark.parametrize("page", [page for page in PAGES if page not in INSTALLED])
def test_a_page_can_be_followed(page, folder, monkeypatch, capsys):
    follow(page, monkeypatch, capsys)


@pytest.mark.parametrize("line", re.findall(r'`("case\..*)`', (DOCS / "guides/risk.md").read_text("utf-8")))
def test_a_what_if_changes_the_profit(line, folder):
    with (folder / "study.toml").open("a", encoding="utf-8") as file:
        file.write(f"[evaluation]\ncount = 50\nreplay_weeks = 0\n[study.sweep]\n{line}")
    first, *others = experiments.run("study.toml").tables["sweep"]["change"]
    assert first == 0 and all(abs(change) > 1 for change in others)
