"""Every function that the manual names documents its parameters and its result."""

import inspect
import re
from importlib import import_module

from tests.docs.test_docs import SOURCES, page

# Of a class, the methods that the manual shows in use.
METHODS = {
    "Workbench": ("training", "evaluation"),
    "Optimiser": ("prime", "solve"),
    "Expectation": ("of", "price"),
    "SwapPricer": ("price", "reassign"),
    "World": ("build", "expected"),
    "Simulation": ("sample",),
}


def public_names():
    """The names of the reference's table, and those that any snippet imports."""
    found = [("experiments", ("run", "load", "save"))]
    for modules, about in re.findall(r"^\| (`.*?`) \|(.*)", page("python.md"), re.MULTILINE):
        found += [(module, re.findall(r"`(\w+)", about)) for module in re.findall("`(.*?)`", modules)]
    for source in SOURCES:
        text = source.read_text(encoding="utf-8")
        imports = re.findall(r"^from ((?:sim|optimise|experiments)[\w.]*) import (.*)", text, re.MULTILINE)
        found += [(module, names.split(", ")) for module, names in imports]
    return {
        (module, name) for module, names in found for name in names if hasattr(import_module(module), name)
    }


def public_functions():
    for module, name in sorted(public_names()):
        found = getattr(import_module(module), name)
        if inspect.isfunction(found):
            yield found
        for method in METHODS.get(name, ()):
            yield getattr(found, method)


def undocumented(function):
    text, signature = inspect.getdoc(function) or "", inspect.signature(function)
    missing = [name for name in signature.parameters if name != "self" and f":param {name}:" not in text]
    returns = signature.return_annotation not in (None, "None")
    return missing + (["the result"] if returns and ":returns:" not in text else [])


def test_every_public_function_documents_its_parameters_and_result():
    functions = set(public_functions())
    assert len(functions) > 30
    gaps = {f"{each.__module__}:{each.__qualname__}": undocumented(each) for each in functions}
    assert {name: missing for name, missing in gaps.items() if missing} == {}
