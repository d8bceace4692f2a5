"""A user's own functions as pairing rules and allocators."""

import json
import operator
import uuid
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._convert import Floats


@dataclass(frozen=True, eq=False)
class Problem:
    """What a pairing rule `rule(problem)` or an allocator `allocator(problem, clusters)` is given.

    A rule returns each subchannel's users. An allocator gets those, strongest first, and returns each
    user's power in W, shape (users,).
    """

    gains: Floats
    """|h|²/σ² in 1/W, shape (subchannels, users)."""
    bandwidth_hz: float
    """Over all subchannels."""
    power_budget_w: float
    circuit_power_w: float
    """For each subchannel."""
    min_rate_bps: Floats
    """Shape (users,)."""
    objective: str
    access: str
    power_order: bool
    sic_residual: float
    seed: int
    """Depends only on the run's seed and the trial."""

    @cached_property
    def rng(self) -> np.random.Generator:
        """A generator from `seed`. Take all randomness from it, so that results repeat."""
        return np.random.default_rng(self.seed)


PairingRule: TypeAlias = Callable[[Problem], Iterable[Iterable[int]]]
Allocator: TypeAlias = Callable[[Problem, list[list[int]]], ArrayLike]
Own: TypeAlias = tuple[bool, str, str, Callable[[Floats, str, Any], Any]]


def _clusters(name: str, result: Any) -> list[list[int]]:
    try:
        clusters = [[operator.index(user) for user in users] for users in result]
    except TypeError as error:
        raise TypeError(
            f"{name} must return each subchannel's users as integers, not {result!r:.60}"
        ) from error
    if any(user < 0 for users in clusters for user in users):
        raise ValueError(f"{name} returned a negative user; users count from 0")
    return clusters


def _powers(name: str, result: Any) -> list[float]:
    powers = np.asarray(result)
    if powers.ndim != 1 or powers.dtype.kind not in "iuf":
        raise ValueError(f"{name} must return each user's power in W, shape (users,), not {result!r:.60}")
    return [float(power) for power in powers]


def adopt(is_pairing: bool, name: str, function: Callable[..., Any], revision: str | None = None) -> Own:
    """Wraps a function for the native module.

    Nothing shows whether a function, or what it calls, has changed. So without a revision it counts as new.
    """
    if not callable(function):
        raise TypeError(f"{name} must be a function, not {function!r:.60}")

    def call(gains: Floats, facts: str, clusters: Any) -> Any:
        fields = json.loads(facts)
        problem = Problem(gains, **{**fields, "min_rate_bps": np.array(fields["min_rate_bps"])})
        if is_pairing:
            return _clusters(name, function(problem))
        return _powers(name, function(problem, clusters))

    fresh = f"unnamed {uuid.uuid4().hex[:8]} (give revision=… to resume)"
    return is_pairing, name, fresh if revision is None else f"named {revision}", call
