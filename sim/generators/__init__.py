"""Scenario generators: the built-in ones by name, and a user's own by import path."""

from collections.abc import Iterator, Mapping
from inspect import Parameter, signature
from typing import TYPE_CHECKING, Any

import numpy as np

from sim.generators.base import Generator, GeneratorError, Problem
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
    "tail-strata": "sim.generators.tail_strata:TailStrata",
    "raking": "sim.generators.raking:Raking",
}


def generator_class(name: str) -> Any:
    """The class behind a built-in name or a path like "package.module:Class"."""
    return _plugin(name).load("sample(count, seed)")


def make_generator(
    name: str,
    world: "World",
    options: Mapping[str, Any] | None = None,
    *,
    by_product: bool = False,
    problem: Problem | None = None,
    seed: int = 0,
) -> Generator:
    """Make a generator for a world.

    :param name: a built-in name, or "module:Class".
    :param world: the markets and itineraries.
    :param options: the class's keyword arguments.
    :param by_product: whether every set must have demand by product.
    :param problem: is handed to a class that has an argument of that name.
    :param seed: the study's seed, for a class that has an argument `pilot_seed`.
    :returns: the generator.
    :raises GeneratorError: if the class cannot be found, or does not fit the options or the world.
    """
    kind, plugin, options = generator_class(name), _plugin(name), dict(options or {})
    _check_options(plugin, kind, options)
    offered = {"problem": problem, "pilot_seed": seed, **({"by_itinerary": True} if by_product else {})}
    options = {key: value for key, value in offered.items() if takes(name, key)} | options
    if by_product and name in GENERATORS and not takes(name, "by_itinerary"):
        able = [other for other in GENERATORS if takes(other, "by_itinerary")]
        raise GeneratorError(
            f"{plugin} fits each leg's demand and knows no itineraries, which this model sells; "
            f"use one of {', '.join(able)}"
        )
    with plugin.blamed("cannot be made from a world"):
        made = kind(world, **options)
    generator: Generator = made if name in GENERATORS else CheckedGenerator(plugin, made, world)
    return ByProduct(name, generator) if by_product else generator


def takes(name: str, argument: str) -> bool:
    """Whether a generator's constructor has this argument."""
    return argument in signature(generator_class(name)).parameters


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
    names = [argument.name for argument in taken if argument.name not in ("by_itinerary", "problem")]
    if unknown := [option for option in options if option not in names]:
        raise GeneratorError(
            f"{plugin} has no option {', '.join(unknown)}; "
            f"it takes {', '.join(names) or 'none'} (in scenarios.options, or its entry in study.generators)"
        )
