"""Sphinx's settings for `make docs`. The pages are copied as they lie here, so that their links hold."""

import json
import shutil
from importlib import import_module
from inspect import isclass
from itertools import groupby
from pathlib import Path

from tests.docs.test_docstrings import public_names

ROOT = Path(__file__).parents[1]
PAGES = ROOT / "build/pages"
CONTENTS = {
    "Start": "docs/tutorial\ndocs/glossary\ndocs/notebook\ndocs/*\nCONTRIBUTING",
    **{part.title(): f"docs/{part}/*" for part in ("guides", "reference", "background")},
}

project = "spfam"
extensions = ["myst_parser", "sphinx.ext.autodoc"]
myst_heading_anchors = 4
autodoc_member_order = "bysource"
default_role = "code"
suppress_warnings = ["misc.highlighting_failure"]  # CSV is shown as plain text
add_module_names = False
html_title = project
html_theme_options = {"page_width": "1200px"}


def setup(_):
    shutil.rmtree(PAGES, ignore_errors=True)
    shutil.copytree(ROOT / "docs", PAGES / "docs")
    for name in ("README.md", "CONTRIBUTING.md", "LICENSE", "CITATION.cff"):
        shutil.copy(ROOT / name, PAGES)
    trees = [
        f"```{{toctree}}\n:caption: {part}\n:glob:\n:maxdepth: 1\n\n{pages}\n```"
        for part, pages in CONTENTS.items()
    ]
    _add("index.md", ["# spfam", "```{toctree}\n:maxdepth: 1\n\nOverview <README>\n```", *trees])
    _add("docs/notebook.md", _notebook(ROOT / "docs/notebook.ipynb"))
    _add("docs/reference/api.md", _api())


def _add(page, parts):
    with (PAGES / page).open("a", encoding="utf-8") as file:
        file.writelines(f"\n{part}\n" for part in parts)


def _notebook(path):
    for cell in json.loads(path.read_text("utf-8"))["cells"]:
        text = "".join(cell["source"])
        yield f"```python\n{text}\n```" if cell["cell_type"] == "code" else text
    yield f"{{download}}`Download this notebook <{path.name}>`."


def _api():
    """Each class and function once, under the module that the manual imports it from."""
    names = {*public_names(), *(("spfam", name) for name in import_module("spfam").__all__)}
    seen = set()
    for module, own in groupby(sorted(names, key=lambda one: (one[0] != "spfam", one)), lambda one: one[0]):
        found = {name: getattr(import_module(module), name) for _, name in own}
        if found := {name: one for name, one in found.items() if callable(one) and one not in seen}:
            yield f"## `{module}`"
        for name, one in found.items():
            seen.add(one)
            kind, options = (
                ("class", "\n   :members:\n   :undoc-members:") if isclass(one) else ("function", "")
            )
            yield f"```{{eval-rst}}\n.. auto{kind}:: {module}.{name}{options}\n```"
