"""Many draws at once, from arrays into arrays."""

import copy
import dataclasses
import operator
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._convert import Floats, Path, floats, plain
from ._draws import NONE, Draws, Shape, rows
from ._results import Solution
from ._settings import allow_for_precision, calls_python
from ._tables import table_of_draws

_STATUSES = np.array(["optimal", "feasible", "infeasible", "not-found"])
"""By their codes."""
_SEEKING = ("optimal", "exhaustive", "exact")
"""The methods that seek the optimum."""
_OF_SOLUTION = ("value", "upper_bound", "gap", "total_power_w", "power_matrix_w", "rate_bps", "gradient")


@dataclass(eq=False, repr=False)
class Batch:
    """The result of `solve_batch`: arrays with the draws first, in which a number that does not apply is NaN.

    `batch[d]` is the whole `Solution` of one draw. It is solved again for that, so that a batch need not keep
    its certificates. A slice gives a list of them.
    """

    status: NDArray[np.str_]
    value: Floats
    upper_bound: Floats
    gap: Floats
    total_power_w: Floats
    power_matrix_w: Floats
    """Shape (draws, subchannels, users)."""
    rate_bps: Floats
    """Shape (draws, users)."""
    gradient: Floats
    """As `Solution.gradient`, shape (draws, subchannels, users)."""
    _draws: Draws
    _kept: list[Solution] = field(default_factory=list)
    """Those of a user's own function, which might not give the same again."""

    def __len__(self) -> int:
        return len(self.status)

    def __getitem__(self, index: Any) -> Any:
        shape = self._draws.shape
        if len(shape) == 1 and not isinstance(index, slice | tuple | list | np.ndarray):
            if not -len(self) <= operator.index(index) < len(self):
                raise IndexError(f"there is no draw {index} among {len(self)}")
            return self._solutions(index % len(self))
        return self._solutions(np.arange(self._draws.count).reshape(shape)[index].tolist())

    def _solutions(self, numbers: Any) -> Any:
        if isinstance(numbers, list):
            return [self._solutions(number) for number in numbers]
        return self._kept[numbers] if self._kept else Solution(_native.solve_draw(self._draws, numbers), 0)

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __repr__(self) -> str:
        counts = zip(*np.unique(self.status, return_counts=True), strict=True)
        return f"Batch({', '.join(f'{count} {status}' for status, count in counts)})"

    def _repr_html_(self) -> str:
        return table_of_draws(
            repr(self), {name: getattr(self, name) for name in ("status", *_OF_SOLUTION[:4])}
        )


@dataclass(eq=False, repr=False)
class BatchEvaluation:
    """The result of `evaluate_batch`: arrays with the draws first."""

    feasible: NDArray[np.bool_]
    value: Floats
    """The objective in bit/J, bit/s or W, also where a constraint is broken."""
    rate_bps: Floats
    """Shape (draws, users)."""
    share_of_optimum: Floats | None
    """NaN where the allocation or the optimum is not feasible; `None` without an `optimum`."""

    def __len__(self) -> int:
        return len(self.feasible)

    def __repr__(self) -> str:
        return f"BatchEvaluation({self.feasible.sum()} of {self.feasible.size} feasible)"

    def _repr_html_(self) -> str:
        columns = {name: getattr(self, name) for name in ("feasible", "value", "share_of_optimum")}
        return table_of_draws(repr(self), {name: own for name, own in columns.items() if own is not None})


def _powers(power_w: Any, settings: dict[str, Any]) -> Floats:
    """The powers as doubles. 32-bit floats get their tolerance in `settings`."""
    allow_for_precision(settings, power_w)
    return np.atleast_2d(floats(power_w, "the powers"))


def _of_powers(draws: Draws, powers: Floats, wants_sinrs: bool) -> Floats:
    out = np.empty(draws.shape + (draws.size if wants_sinrs else draws.size[1:]))
    if draws.count:
        _native.rates(draws, rows(powers, 2, draws.shape), wants_sinrs, out)
    return out


def rates(
    matrix: "ArrayLike | Path | None" = None,
    /,
    power_w: ArrayLike | None = None,
    *,
    threads: int | None = None,
    **cell: Any,
) -> Floats:
    """Each user's rate in bit/s, shape (…, users). Nothing is solved, and no constraint is checked.

    To compare with the optimum, use `evaluate_batch`. It keeps a seat for a user with 0 W where every user
    needs one. That takes a share of the band under OFDMA, and can limit others in a fixed decoding order.

    Args:
        matrix: The gains |h|²/σ² in 1/W, shape (…, subchannels, users).
        power_w: The powers in that shape, where 0 W is no seat. Any number of users may share a subchannel.
            The leading axes of both broadcast, as in NumPy.
        threads: By default all.
        **cell: As for `solve`. `bandwidth`, `link`, `access`, `band_split`, `sic_residual` and
            `decoding_order` count; under the order "best" also `min_rate`, `weights` and `objective`.
    """
    powers = _powers(power_w, cell)
    return _of_powers(Draws.of(matrix, powers, cell, threads), powers, False)


def sinr(
    matrix: "ArrayLike | Path | None" = None,
    /,
    power_w: ArrayLike | None = None,
    *,
    threads: int | None = None,
    **cell: Any,
) -> Floats:
    """As `rates`, but each seat's SINR as a ratio, or else 0; shape (…, subchannels, users)."""
    powers = _powers(power_w, cell)
    return _of_powers(Draws.of(matrix, powers, cell, threads), powers, True)


def _with_an_axis(draws: Draws) -> Draws:
    """One matrix is a batch of one."""
    return dataclasses.replace(draws, shape=draws.shape or (1,))


def _solve(draws: Draws, seeks_optimum: bool) -> Batch:
    shapes: list[Shape] = [(), (), (), (), draws.size, draws.size[1:], draws.size]
    codes, arrays, kept = np.zeros(draws.shape), [np.empty(draws.shape + own) for own in shapes], []
    if calls_python(draws.settings) and not seeks_optimum:
        for number, index in enumerate(np.ndindex(draws.shape)):
            kept.append(solution := Solution(_native.solve_draw(draws, number), 0))
            codes[index] = _STATUSES.tolist().index(solution.status)
            for array, name in zip(arrays, _OF_SOLUTION, strict=True):
                array[index] = getattr(solution, name)
    elif draws.count:
        _native.solve_batch(draws, seeks_optimum, [codes, *arrays])
    status = _STATUSES[codes.astype(np.uint8)]
    return Batch(status, **dict(zip(_OF_SOLUTION, arrays, strict=True)), _draws=draws, _kept=kept)


def solve_batch(
    matrix: "ArrayLike | Path | None" = None, /, *, threads: int | None = None, **settings: Any
) -> Batch:
    """Solves many draws in parallel, with the numbers of `solve`. Ctrl-C stops it.

    Args:
        matrix: The gains |h|²/σ² in 1/W, shape (…, subchannels, users), or a gain file.
        threads: By default all. A function of your own is called for one draw after another.
        **settings: As for `solve`. `power_budget_w` may have a number for each draw, and `weights` and
            `min_rate` (bit/s) the shape (draws, users). All leading axes broadcast, as in NumPy.

    Raises:
        ValueError: A gain or a setting is wrong. The message names the draw.
    """
    given = settings.get("gains") if matrix is None else matrix
    draws = _with_an_axis(Draws.of(matrix, None, settings, threads))
    # `batch[d]` needs the problems as they are now.
    own: dict[str, Any] = {
        name: copy.copy(getattr(draws, name)) for name in ("budgets", "weights", "min_rates")
    }
    own["settings"] = {
        key: value if callable(value) else plain(value) for key, value in draws.settings.items()
    }
    if not isinstance(given, np.ndarray) or np.may_share_memory(given, draws.gains):
        own["gains"] = draws.gains.copy()
    return _solve(dataclasses.replace(draws, **own), False)


def _check_optimum(optimum: Batch, draws: Draws) -> None:
    """Refuses the optimum of other draws or another objective, and warns of other gains or settings."""
    theirs = optimum._draws
    fits = all(own in (1, size) for own, size in zip(theirs.shape[::-1], draws.shape[::-1], strict=False))
    if theirs.size != draws.size or len(theirs.shape) > len(draws.shape) or not fits:
        raise ValueError(
            f"optimum is for the shape {theirs.shape + theirs.size}, not {draws.shape + draws.size}"
        )
    (objective, cell), (own_objective, own_cell) = _native.describe_cell(theirs), _native.describe_cell(draws)
    if objective != own_objective:
        raise ValueError(
            f"optimum is for {objective}, not {own_objective}; give the settings of solve_batch here too"
        )
    methods = {key: theirs.settings.get(key) for key in ("clusters", "pairing", "power")}
    named = [key for key, own in methods.items() if own is not None and str(own).lower() not in _SEEKING]
    if named:
        warnings.warn(
            f"optimum was solved with the keyword {named[0]}, so a better one may exist", stacklevel=4
        )
    elif not draws.is_like(theirs, "gains"):
        warnings.warn("optimum was solved for other gains", stacklevel=4)
    elif cell != own_cell or not all(
        draws.is_like(theirs, name) for name in ("budgets", "weights", "min_rates")
    ):
        warnings.warn("optimum was solved with other settings of the cell", stacklevel=4)


def evaluate_batch(
    matrix: "ArrayLike | Path | None" = None,
    /,
    power_w: ArrayLike | None = None,
    optimum: Batch | bool | None = None,
    *,
    threads: int | None = None,
    **cell: Any,
) -> BatchEvaluation:
    """Scores many allocations of your own, with the numbers of `evaluate`.

    Args:
        matrix: The gains |h|²/σ² in 1/W, shape (…, subchannels, users), or a gain file.
        power_w: The powers in that shape, where 0 W is no seat. Too many users on a subchannel, or too many
            subchannels for a user, are not feasible, and give a warning.
        optimum: For `share_of_optimum`: the `Batch` of these gains and settings, or `True` to solve it.
        threads: By default all.
        **cell: As for `solve_batch`, and the `tolerance` of `evaluate`.
    """
    powers = _powers(power_w, cell)
    draws = _with_an_axis(Draws.of(matrix, powers, cell, threads))
    if not isinstance(optimum, Batch | bool | np.bool_ | None):
        raise TypeError(f"optimum must be a Batch from solve_batch, or True, not {optimum!r:.60}")
    feasible, value, share = (np.empty(draws.shape) for _ in range(3))
    rate_bps = np.empty(draws.shape + draws.size[1:])
    if draws.count:
        out = [feasible, value, share, rate_bps]
        crowded = _native.evaluate_batch(draws, rows(powers, 2, draws.shape), _optima(optimum, draws), out)
        if crowded is not None:
            warnings.warn(
                f"draw {crowded[0]} is the first whose seats are not feasible: {crowded[1]}", stacklevel=2
            )
    has_optimum = isinstance(optimum, Batch) or optimum
    return BatchEvaluation(feasible.astype(bool), value, rate_bps, share if has_optimum else None)


def _optima(optimum: Batch | bool | None, draws: Draws) -> tuple[Floats, Floats]:
    """Each draw's best value, and 1 where an allocation's own clusters may beat that."""
    if isinstance(optimum, Batch):
        _check_optimum(optimum, draws)
        batch, are_open = optimum, NONE
    elif optimum:
        # Many allocations may be for one problem, which is then solved once.
        batch = _solve(dataclasses.replace(draws, shape=(1,)) if draws.is_one_problem else draws, True)
        are_open = np.isin(batch.status, ["feasible", "not-found"]).astype(float)
    else:
        return NONE, NONE
    values = np.where(np.isin(batch.status, ["optimal", "feasible"]), batch.value, np.nan)
    return rows(values, 0, draws.shape), are_open
