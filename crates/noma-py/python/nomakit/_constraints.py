"""The constraints of `minimize`, as one number that is 0 where a point keeps them all."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._convert import Floats

EQUALITY_SLACK = 1e-4
"""No random point keeps an equality exactly, so it counts as kept within this distance, or this share of a
target below 1."""


@dataclass(frozen=True)
class Constraint:
    """lower ≤ function(x) ≤ upper."""

    function: Callable[[Floats], Any]
    lower: Floats
    upper: Floats

    @property
    def has_equality(self) -> bool:
        return bool((self.lower == self.upper).any())

    def excess(self, point: Floats) -> float:
        """How far the function's values lie outside their limits, in all."""
        result = self.function(point.copy())
        parts = [np.ravel(part) for part in (result if isinstance(result, list | tuple) else [result])]
        if any(part.dtype == bool for part in parts):
            raise ValueError(
                "constraints must return numbers that are at most 0 where the point is feasible, not True or "
                "False: for x[0] >= 1, return 1 - x[0]"
            )
        values = np.concatenate([np.zeros(0), *parts])
        if np.isnan(values).any():
            return float("nan")
        if self.lower.size > 1 and self.lower.size != values.size:
            raise ValueError(f"a constraint has {self.lower.size} limits, but gives {values.size} values")
        scale = np.where(self.lower == 0, 1.0, np.minimum(np.abs(self.lower), 1.0))
        slack = np.where(self.lower == self.upper, EQUALITY_SLACK * scale, 0.0)
        nearest = np.clip(values, self.lower - slack, self.upper + slack)
        outside = values != nearest
        return float(np.abs(values[outside] - nearest[outside]).sum())


def _between(function: Callable[[Floats], Any], lower: Any, upper: Any) -> Constraint:
    lower, upper = np.broadcast_arrays(np.ravel(np.asarray(lower, float)), np.ravel(np.asarray(upper, float)))
    if not (lower <= upper).all():
        raise ValueError("a constraint needs lb <= ub; for no limit, give -np.inf or np.inf")
    return Constraint(function, lower, upper)


def parse(constraints: Any) -> list[Constraint]:
    """From a function, one of SciPy's constraints, or a list of these."""
    if constraints is None:
        return []
    if isinstance(constraints, list | tuple):
        return [one for item in constraints for one in parse(item)]
    if callable(constraints):
        return [_between(constraints, -np.inf, 0.0)]
    if hasattr(constraints, "A"):
        return [_between(lambda point: constraints.A @ point, constraints.lb, constraints.ub)]
    if hasattr(constraints, "fun"):
        return [_between(constraints.fun, constraints.lb, constraints.ub)]
    if isinstance(constraints, Mapping) and constraints.get("type") in ("eq", "ineq"):
        function, arguments = constraints["fun"], constraints.get("args", ())
        return [
            _between(lambda x: function(x, *arguments), 0.0, 0.0 if constraints["type"] == "eq" else np.inf)
        ]
    raise TypeError(
        "constraints must be a function, SciPy's NonlinearConstraint or LinearConstraint, or a list of them, "
        f"not {constraints!r:.60}"
    )
