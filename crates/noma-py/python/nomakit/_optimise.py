"""The swarm engine on any function."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._convert import Floats, to_json


@dataclass(frozen=True, eq=False)
class Outcome:
    """The result of `minimize`."""

    position: Floats
    """The best feasible point visited or, with none, the nearest to feasible; shape (dimensions,)."""
    cost: float
    violation: float
    """0 if the point is feasible."""
    trace: Floats
    """The answer's cost at the start and after each iteration, shape (iterations + 1,)."""


def minimize(
    function: Callable[[Floats], float],
    bounds: ArrayLike,
    *,
    constraints: Callable[[Floats], ArrayLike] | None = None,
    method: str = "pso",
    seed: int = 0,
    **settings: Any,
) -> Outcome:
    """Searches a box for the lowest value of a function, in particles × (iterations + 1) calls.

    Args:
        function: From a point, shape (dimensions,), to its cost. NaN and infinity count as worst. Its
            exception reaches you as it was raised.
        bounds: `(lower, upper)` for each coordinate, shape (dimensions, 2).
        constraints: From a point to numbers that are all at most 0 where it is feasible.
        method: "pso", "de", "mpso", "mpso-tuned" or "random-search".
        seed: Decides every random choice.
        **settings: Swarm settings, such as `particles=40`, `iterations=200` or `inertia=(0.9, 0.4)`. Feasible
            points rank first, unless a `penalty` weight is given.
    """
    box = np.asarray(bounds, dtype=np.float64)
    if box.ndim != 2 or box.shape[1] != 2:
        raise ValueError(f"bounds must have the shape (dimensions, 2), not {box.shape}")
    if not 0 <= seed < 2**64:
        raise ValueError(f"seed must lie between 0 and 2**64 - 1, not {seed}")

    def score(point: Floats) -> tuple[float, float]:
        excess = 0.0 if constraints is None else np.maximum(constraints(point.copy()), 0.0).sum()
        return float(function(point)), float(excess)

    ranges = [(lower, upper) for lower, upper in box.tolist()]
    position, cost, violation, trace = _native.minimize(score, ranges, method, seed, to_json(settings))
    return Outcome(np.array(position), cost, violation, np.array(trace))
