"""Building long linear expressions quickly."""

from collections.abc import Iterable
from typing import Any

from pyomo.core.expr import LinearExpression, MonomialTermExpression


def weighted_sum(terms: Iterable[tuple[float, Any]]) -> Any:
    """The sum of coefficient times variable, made without Pyomo's operator overloading."""
    return LinearExpression([MonomialTermExpression(term) for term in terms])
