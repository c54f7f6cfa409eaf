"""No imports run in a circle, among files or among the folders of any package."""

from collections import Counter
from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter
from itertools import zip_longest
from pathlib import Path

import grimp
import pytest

Import = tuple[str, str]


def among_siblings(importer: str, imported: str) -> Import | None:
    """The import as one between two files or folders of the innermost folder that holds both."""
    ours, theirs = importer.split("."), imported.split(".")
    for depth, (mine, other) in enumerate(zip_longest(ours, theirs), 1):
        if mine != other:
            return None if None in (mine, other) else (".".join(ours[:depth]), ".".join(theirs[:depth]))
    return None


def circle(imports: Iterable[Import | None]) -> list[str]:
    order: TopologicalSorter[str] = TopologicalSorter()
    for importer, imported in filter(None, imports):
        order.add(imported, importer)
    try:
        order.prepare()
    except CycleError as error:
        return list(error.args[1])
    return []


@pytest.mark.parametrize("package", ["sim", "optimise", "experiments"])
def test_no_imports_run_in_a_circle(package):
    graph = grimp.build_graph(package, cache_dir=None)  # it counts imports inside functions too
    imports = [(a, b) for a in graph.modules for b in graph.find_modules_directly_imported_by(a) if a != b]
    assert len(imports) > 20
    assert circle(imports) == []
    assert circle(among_siblings(*pair) for pair in imports) == []


def test_a_circle_among_folders_is_found_where_the_files_have_none():
    imports = [("p.a.x", "p.b.y"), ("p.b.z", "p.a.w")]
    assert circle(imports) == []
    assert set(circle(among_siblings(*pair) for pair in imports)) == {"p.a", "p.b"}


@pytest.mark.parametrize("package", ["sim", "optimise", "experiments"])
def test_no_folder_has_over_20_modules_and_tests_mirror_the_folders(package):
    root = Path(__file__).parents[1]
    modules = Counter(path.parent for path in (root / package).rglob("*.py") if path.stem != "__init__")
    assert {folder.name: count for folder, count in modules.items() if count > 20} == {}
    tested = {
        path.parent.relative_to(root / "tests") for path in (root / "tests" / package).rglob("test_*.py")
    }
    assert {folder for folder in tested if not (root / folder).is_dir()} == set()
