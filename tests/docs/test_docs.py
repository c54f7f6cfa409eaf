"""The manual's reference and links, held to the code."""

import re
import tomllib
from functools import reduce
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from typer.main import get_command

import experiments
from experiments.cli.commands import app
from experiments.config import Config
from experiments.config.validation import all_keys
from experiments.inputs.layouts import BY_NAME
from experiments.output.formats import plain
from experiments.workbench import Workbench
from tests.support.cases import MARKETS, write_case

ROOT = Path(__file__).parents[2]
SOURCES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *(ROOT / "docs").rglob("*.md")]


def page(name):
    return (ROOT / "docs/reference" / name).read_text(encoding="utf-8")


def documented_keys():
    """Each key of the study file's page, with the text of its default."""
    for part in page("study-file.md").split("\n## ")[1:]:
        section = re.match(r"`\[(.*?)\]`", part)
        for names, default in re.findall(r"^\| (`.*?`) \|(.*?)\|", part, re.MULTILINE):
            keys = re.findall("`(.*?)`", names)
            defaults = re.findall("`.*?`", default) or [default.strip()] * len(keys)
            for name, text in zip(keys, defaults, strict=True):
                yield (*(section[1].split(".") if section else ()), name), text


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
    keys = '[study]\nkind = "compare"\n[evaluation]\nswaps = true\ncount = 20\nswap_count = 5'
    result = experiments.run(write_case(tmp_path, keys, markets=MARKETS))
    names = [*result.summary, *result.files, *(f"{name}.csv" for name in result.tables)]
    for table in ("assignment", "rotations", "comparison", "differences"):
        names += [re.sub("_(low|high)$", "", column) for column in result.tables[table]]
    assert [name for name in names if f"`{name}`" not in page("outputs.md")] == []


def test_every_table_and_its_columns_are_documented():
    names = {*BY_NAME} - {"schedule", "competitors", "plan", "rotations", "fine_tuning", "history"}
    columns = {column.name for name in names for column in BY_NAME[name].columns}
    assert {name for name in columns if f"`{name}`" not in page("tables.md")} == set()
    assert {name for name in names if name not in page("tables.md")} == set()


def test_the_public_names_exist():
    text = page("python.md")
    assert [name for name in experiments.__all__ if name not in text] == []
    rows = re.findall(r"^\| (`.*?`) \|(.*)", text, re.MULTILINE)
    assert rows
    for modules, about in rows:
        known = {name for module in re.findall("`(.*?)`", modules) for name in dir(import_module(module))}
        assert re.search(r"`(\w+)", about)[1] in known
        assert set(re.findall(r"`(\w+)\(", about)) <= known | set(dir(Workbench)), modules


def test_every_path_and_script_that_is_named_exists():
    for source in SOURCES:
        text = source.read_text(encoding="utf-8")
        new = set(re.findall(r'title="(.*?)"', text))
        for path in set(re.findall(r"`((?:sim|optimise|experiments|tests)/[\w/.]*)`", text)) - new:
            assert (ROOT / path).exists(), (source.name, path)
        for module in re.findall(r"python -m (experiments[a-z_.]*[a-z])[ `]", text):
            assert find_spec(module), (source.name, module)


def test_every_link_leads_to_a_file_and_its_heading():
    for source in SOURCES:
        text = source.read_text(encoding="utf-8")
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
            target = source.parent / name if name else source
            assert target.exists(), (source.name, name)
            if anchor:
                headings = re.findall("^#+ (.*)", target.read_text(encoding="utf-8").lower(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings], anchor
