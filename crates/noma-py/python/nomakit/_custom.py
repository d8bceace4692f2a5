"""A user's own functions as pairing rules, allocators and channel models."""

import json
import operator
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ._convert import Floats, Source, is_single, source


@dataclass(frozen=True, eq=False)
class Problem:
    """What a pairing rule `rule(problem)` or an allocator `allocator(problem, clusters)` is given.

    A rule returns each subchannel's users. An allocator gets those in decoding order, and returns each
    user's power in W, shape (users,). Where a user may have several subchannels, it returns the power
    of every user on every subchannel, shape (subchannels, users). See `supports` for the open cell.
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
    weights: Floats = field(default_factory=lambda: np.ones(0))
    """Shape (users,)."""
    max_users_per_subchannel: int | None = None
    """`None` if each user has one subchannel, and sizes differ by at most one."""
    max_subchannels_per_user: int = 1
    subchannel_budget_w: float | None = None
    decoding_order: str = "gain"
    power_cost_bit_per_j: float = 0.0
    """Above 0 only under the objective priced-rate."""
    sic_gap: float | None = None
    """As a ratio."""
    user_power_w: Floats | None = None
    """Each user's cap, shape (users,)."""
    spend_all: bool = False
    band_split: Floats | None = None
    """OFDMA's shares as they were given; `None` if they are equal or optimal."""
    link: str = "downlink"
    """On the "uplink", each user has its `user_power_w`, and `power_budget_w` is at most their sum."""

    @cached_property
    def rng(self) -> np.random.Generator:
        """A generator from `seed`. Take all randomness from it, so that results repeat."""
        return np.random.default_rng(self.seed)


PairingRule: TypeAlias = Callable[[Problem], Iterable[Iterable[int]]]
Allocator: TypeAlias = Callable[[Problem, list[list[int]]], ArrayLike]
Own: TypeAlias = tuple[bool, str, str, list[str], Callable[[Floats, str, Any], Any]]
Channel: TypeAlias = Callable[..., ArrayLike]
OwnChannel: TypeAlias = tuple[str, str, Callable[[int, tuple[int, int], str], Source]]
_Function = TypeVar("_Function", bound=Callable[..., Any])
_FEATURES = (
    "weights",
    "free_seats",
    "subchannel_budget",
    "decoding_order",
    "band_split",
    "sic_gap",
    "user_power",
    "spend_all",
    "uplink",
)


def supports(*features: str) -> Callable[[_Function], _Function]:
    """Marks your pairing rule or allocator as able to take more than the paper's cell.

    A function is never handed a problem with a feature that it does not name.

    Args:
        *features: Any of "weights"; "free_seats", which `max_users_per_subchannel` or
            `max_subchannels_per_user` bring; "subchannel_budget"; "decoding_order", under which the
            clusters come in that order; "band_split"; "sic_gap"; "user_power"; "spend_all"; and
            "uplink", which includes the users' caps.
    """
    for feature in features:
        if feature not in _FEATURES:
            raise ValueError(f"{feature!r:.60} is not a feature; choose from {', '.join(_FEATURES)}")

    def mark(function: _Function) -> _Function:
        vars(function)["nomakit_features"] = [*getattr(function, "nomakit_features", ()), *features]
        return function

    return mark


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


def _powers(name: str, result: Any, problem: Problem) -> tuple[list[float], bool]:
    powers = np.asarray(result)
    is_matrix = problem.max_users_per_subchannel is not None and powers.shape == problem.gains.shape
    if (powers.ndim != 1 and not is_matrix) or powers.dtype.kind not in "iuf":
        shape = "(subchannels, users)" if problem.max_subchannels_per_user > 1 else "(users,)"
        raise ValueError(f"{name} must return each user's power in W, shape {shape}, not {result!r:.60}")
    return [float(power) for power in powers.flat], is_single(powers)


def _revision(name: str, function: Any, revision: str | None) -> str:
    """Nothing shows whether a function, or what it calls, has changed. So without a revision it is new."""
    if not callable(function):
        raise TypeError(f"{name} must be a function, not {function!r:.60}")
    return (
        f"unnamed {uuid.uuid4().hex[:8]} (give revision=… to resume)"
        if revision is None
        else f"named {revision}"
    )


def adopt(is_pairing: bool, name: str, function: Callable[..., Any], revision: str | None = None) -> Own:
    """Wraps a pairing rule or an allocator for the native module."""

    def call(gains: Floats, facts: str, clusters: Any) -> Any:
        fields = json.loads(facts)
        arrays = {key: np.array(value) for key, value in fields.items() if isinstance(value, list)}
        problem = Problem(gains, **fields | arrays)
        if is_pairing:
            return _clusters(name, function(problem))
        return _powers(name, function(problem, clusters), problem)

    features = getattr(function, "nomakit_features", [])
    return is_pairing, name, _revision(name, function, revision), features, call


def _gains(name: str, result: Any, size: tuple[int, int]) -> Source:
    gains = np.asanyarray(result)
    if gains.shape not in (size, size[1:]) or gains.dtype.kind not in "iufc":
        what = f"the shape {gains.shape}" if gains.dtype.kind in "iufc" else f"{result!r:.60}"
        raise ValueError(
            f"{name} must return gains of the shape (subchannels, users) = {size}, "
            f"or one for each user, not {what}"
        )
    return source(gains if gains.shape == size else np.tile(gains, (size[0], 1)))


@contextmanager
def adopted(channels: Mapping[str, Channel] | None, revision: str | None) -> Iterator[list[OwnChannel]]:
    """Wraps channel models for the native module. An exception of theirs takes the place of its error."""
    raised: list[BaseException] = []

    def wrap(name: str, function: Channel) -> OwnChannel:
        def call(seed: int, size: tuple[int, int], parameters: str) -> Source:
            given = json.loads(parameters).items()
            try:
                keywords = {
                    key: np.array(value) if isinstance(value, list) else value for key, value in given
                }
                return _gains(name, function(np.random.default_rng(seed), size[1], size[0], **keywords), size)
            except BaseException as error:
                raised.append(error)
                raise

        return name, _revision(name, function, revision), call

    try:
        yield [wrap(name, function) for name, function in (channels or {}).items()]
    except ValueError:
        if not raised:
            raise
    else:
        return
    raise raised[0]
