"""Scenario generators: the built-in ones by name, and a user's own by import path."""

from collections.abc import Iterator, Mapping
from inspect import Parameter, signature
from typing import TYPE_CHECKING, Any

import numpy as np

from sim.generators.base import Generator, GeneratorError
from sim.generators.checked import CheckedGenerator
from sim.generators.products import ByProduct
from sim.network import ScenarioSet
from sim.plugins import Plugin

if TYPE_CHECKING:
    from sim.world import World

__all__ = ["GENERATORS", "Generator", "GeneratorError", "chunks", "generator_class", "make_generator"]

GENERATORS = {
    "simulation": "sim.generators.simulation:Simulation",
    "published": "sim.generators.published:Published",
    "bootstrap": "sim.generators.bootstrap:Bootstrap",
    "normal": "sim.generators.normal:Normal",
    "latin-hypercube": "sim.generators.stratified:LatinHypercube",
    "sobol": "sim.generators.stratified:Sobol",
    "moment-matching": "sim.generators.moments:MomentMatching",
    "reduction": "sim.generators.reduction:Reduction",
}


def generator_class(name: str) -> Any:
    """The class behind a built-in name or a path like "package.module:Class"."""
    return _plugin(name).load("sample(count, seed)")


def make_generator(
    name: str, world: "World", options: Mapping[str, Any] | None = None, *, by_product: bool = False
) -> Generator:
    """`options` are the class's keyword arguments. With `by_product`, every set has demand by product."""
    kind, plugin, options = generator_class(name), _plugin(name), dict(options or {})
    _check_options(plugin, kind, options)
    if by_product and "by_itinerary" in signature(kind).parameters:
        options["by_itinerary"] = True
    elif by_product and name in GENERATORS:
        able = [
            other for other in GENERATORS if "by_itinerary" in signature(generator_class(other)).parameters
        ]
        raise GeneratorError(
            f"{plugin} fits each leg's demand and knows no itineraries, which this model sells; "
            f"use one of {', '.join(able)}"
        )
    with plugin.blamed("cannot be made from a world"):
        made = kind(world, **options)
    generator: Generator = made if name in GENERATORS else CheckedGenerator(plugin, made, world)
    return ByProduct(name, generator) if by_product else generator


def chunks(generator: Generator, count: int, seed: np.random.SeedSequence) -> Iterator[ScenarioSet]:
    """A large set in flat memory. Each chunk's probabilities sum to 1, and it weighs `len(chunk) / count`."""
    if isinstance(generator, Generator):
        return generator.chunks(count, seed)
    return Generator.chunks(generator, count, seed)


def _plugin(name: str) -> Plugin:
    return Plugin("generator", name, GENERATORS, GeneratorError)


def _check_options(plugin: Plugin, kind: Any, options: Mapping[str, Any]) -> None:
    taken = list(signature(kind).parameters.values())[1:]
    if any(argument.kind is Parameter.VAR_KEYWORD for argument in taken):
        return
    names = [argument.name for argument in taken if argument.name != "by_itinerary"]
    if unknown := [option for option in options if option not in names]:
        raise GeneratorError(
            f"scenarios.options: {plugin} has no option {', '.join(unknown)}; "
            f"it takes {', '.join(names) or 'none'}"
        )
