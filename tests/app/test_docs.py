"""The manual's pages on commands, keys, outputs and Python, held to the code."""

import re
import tomllib
from functools import reduce
from pathlib import Path

from typer.main import get_command

import experiments
from experiments.cli.commands import app
from experiments.config import Config
from experiments.config.validation import all_keys
from experiments.output.formats import plain
from tests.app.cases import MARKETS, write_case

DOCS = Path(__file__).parents[2] / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def documented_keys():
    """Each key of the study file's page, with the text of its default."""
    for part in page("study-file.md").split("\n## ")[1:]:
        section = re.match(r"`\[(.*?)\]`", part)
        for names, default in re.findall(r"^\| (`.*?`) \|(.*?)\|", part, re.MULTILINE):
            for name in re.findall("`(.*?)`", names):
                yield (*(section[1].split(".") if section else ()), name), default.strip()


def test_every_key_is_documented_with_its_default():
    documented = dict(documented_keys())
    assert set(documented) == set(all_keys(Config))
    for key, text in documented.items():
        default = plain(reduce(getattr, key, Config()))
        if text.startswith("`"):
            assert default == tomllib.loads(f"value = {text.strip('`')}")["value"], key
        else:
            assert (default in (None, [], {})) == (not text), key


def test_every_command_and_option_is_documented():
    for name, command in get_command(app).commands.items():
        usage = re.search(rf"^\| `spfam {name}\b.*?`", page("commands.md"), re.MULTILINE)[0]
        options = {
            option for parameter in command.params for option in parameter.opts if option.startswith("--")
        }
        assert set(re.findall(r"--\w+", usage)) == options - {"--set"}


def test_every_output_is_documented(tmp_path):
    result = experiments.run(write_case(tmp_path, '[study]\nkind = "compare"\n[evaluation]\nswaps = true'))
    names = [*result.summary, *result.files, *(f"{name}.csv" for name in result.tables)]
    for table in ("assignment", "rotations", "comparison", "differences"):
        names += [re.sub("_(low|high)$", "", column) for column in result.tables[table]]
    assert [name for name in names if f"`{name}`" not in page("outputs.md")] == []


def test_the_python_examples_run(tmp_path, monkeypatch, capsys):
    write_case(tmp_path, "[evaluation]\ncount = 100", markets=MARKETS)
    monkeypatch.chdir(tmp_path)
    exec("".join(re.findall(r"```python\n(.*?)```", page("python.md"), re.DOTALL)), {})
    assert capsys.readouterr().out.startswith("The dfam2 plan makes a profit of")
    assert [name for name in experiments.__all__ if name not in page("python.md")] == []


def test_every_link_leads_to_a_file_and_its_heading():
    for source in (DOCS.parent / "README.md", *DOCS.glob("*.md")):
        text = source.read_text(encoding="utf-8")
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
            target = source.parent / name if name else source
            assert target.exists(), (source.name, name)
            if anchor:
                headings = re.findall("^#+ (.*)", target.read_text(encoding="utf-8").lower(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings], anchor
