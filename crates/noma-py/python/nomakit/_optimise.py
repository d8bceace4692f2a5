"""The swarm engine on any function."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._convert import Floats, to_json

_AS_SIDES = "give list(zip(lower, upper)), a list of tuples, or scipy.optimize.Bounds(lower, upper)"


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


class _Sides(Protocol):
    """SciPy's `Bounds`."""

    @property
    def lb(self) -> ArrayLike: ...
    @property
    def ub(self) -> ArrayLike: ...


def _box(bounds: Any) -> Floats:
    """The bounds with the shape (dimensions, 2)."""
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        sides = np.broadcast_arrays(np.atleast_1d(bounds.lb), np.atleast_1d(bounds.ub))
        bounds = np.stack(sides, axis=-1)
    elif np.shape(bounds) == (2, 2):
        _check_pairs(bounds)
    box = np.asarray(bounds, dtype=np.float64)
    if box.ndim != 2 or box.shape[1] != 2:
        raise ValueError(f"bounds must have the shape (dimensions, 2), not {box.shape}; {_AS_SIDES}")
    return box


def _check_pairs(bounds: Any) -> None:
    """In two dimensions, (all lower, all upper) has the shape of two pairs, but is another box."""
    box = np.asarray(bounds, dtype=np.float64)
    if not (box[0] < box[1]).all() or box[0, 1] == box[1, 0]:
        return
    fixed = box[:, 0] == box[:, 1]
    are_tuples = all(isinstance(row, tuple) for row in bounds)
    if isinstance(bounds, list) and are_tuples and not fixed.all():
        return
    doubt = f"these bounds could be (lower, upper) or one pair for each coordinate; {_AS_SIDES}"
    are_arrays = isinstance(bounds, list) and all(isinstance(row, np.ndarray) for row in bounds)
    if fixed.any() or are_arrays or (isinstance(bounds, tuple) and not are_tuples):
        raise ValueError(doubt)
    warnings.warn(f"{doubt}. They are read as pairs", stacklevel=4)


def _excess(constraints: Any) -> float:
    """How far the constraints' values lie above 0, in all."""
    parts = constraints if isinstance(constraints, list | tuple) else [constraints]
    if any(np.asarray(part).dtype == bool for part in parts):
        raise ValueError(
            "constraints must return numbers that are at most 0 where the point is feasible, not True or "
            "False: for x[0] >= 1, return 1 - x[0]"
        )
    return float(sum(np.maximum(part, 0.0).sum() for part in parts))


def minimize(
    function: Callable[[Floats], float],
    bounds: ArrayLike | _Sides,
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
        bounds: `(lower, upper)` for each coordinate, shape (dimensions, 2); or SciPy's `Bounds`. Two arrays
            of all lower and all upper bounds are refused.
        constraints: From a point to numbers that are all at most 0 where it is feasible. Truth values are
            refused.
        method: "pso", "de", "mpso", "mpso-tuned" or "random-search".
        seed: Decides every random choice.
        **settings: Swarm settings, such as `particles=40`, `iterations=200` or `inertia=(0.9, 0.4)`. Feasible
            points rank first, unless a `penalty` weight is given. Moves rebound from the box's walls; with
            `walls="clamp"`, the default of "mpso" alone, they stop on them.
    """
    box = _box(bounds)
    if not 0 <= seed < 2**64:
        raise ValueError(f"seed must lie between 0 and 2**64 - 1, not {seed}")

    def score(point: Floats) -> tuple[float, float]:
        excess = 0.0 if constraints is None else _excess(constraints(point.copy()))
        return float(function(point)), excess

    ranges = [(lower, upper) for lower, upper in box.tolist()]
    position, cost, violation, trace = _native.minimize(score, ranges, method, seed, to_json(settings))
    return Outcome(np.array(position), cost, violation, np.array(trace))
