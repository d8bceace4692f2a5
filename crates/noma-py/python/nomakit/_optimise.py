"""The swarm engine on any function."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from . import _constraints, _native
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


def _cost(result: Any) -> float:
    if np.size(result) != 1:
        raise TypeError(f"the function must return one number, not {result!r:.60}")
    return float(np.ravel(result)[0] if np.ndim(result) else result)


def _start(x0: ArrayLike, box: Floats) -> list[float]:
    start = np.atleast_1d(np.asarray(x0, dtype=np.float64))
    if start.shape != (len(box),) or not ((box[:, 0] <= start) & (start <= box[:, 1])).all():
        raise ValueError(f"x0 must have the shape ({len(box)},) and lie within the bounds, not {x0!r:.60}")
    return list(start.tolist())


def minimize(
    function: Callable[[Floats], ArrayLike],
    bounds: ArrayLike | _Sides,
    *,
    constraints: Any = None,
    x0: ArrayLike | None = None,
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
        constraints: A function from a point to numbers that are all at most 0 where it is feasible; SciPy's
            `NonlinearConstraint`, `LinearConstraint` or dict; or a list of these. Truth values are refused.
            An equality counts as kept within 1e-4, relative for a small target, and needs `method="de"`.
        x0: A point within the bounds at which one particle starts. The answer is no worse than it.
        method: "pso", "de", "mpso", "mpso-tuned" or "random-search".
        seed: Decides every random choice.
        **settings: Swarm settings, such as `particles=40`, `iterations=200` or `inertia=(0.9, 0.4)`. Feasible
            points rank first, unless a `penalty` weight is given. Moves rebound from the box's walls; with
            `walls="clamp"`, the default of "mpso" alone, they stop on them.
    """
    box = _box(bounds)
    if not 0 <= seed < 2**64:
        raise ValueError(f"seed must lie between 0 and 2**64 - 1, not {seed}")

    limits = _constraints.parse(constraints)
    if any(limit.has_equality for limit in limits) and str(method).lower() != "de":
        advice = (
            'a swarm stalls on the first point that keeps an equality; use method="de" and more iterations'
        )
        warnings.warn(advice, stacklevel=2)

    def score(point: Floats) -> tuple[float, float]:
        excess = float(sum(limit.excess(point) for limit in limits))
        return _cost(function(point)), excess

    ranges = [(lower, upper) for lower, upper in box.tolist()]
    start = None if x0 is None else _start(x0, box)
    position, cost, violation, trace = _native.minimize(score, ranges, method, seed, to_json(settings), start)
    return Outcome(np.array(position), cost, violation, np.array(trace))
