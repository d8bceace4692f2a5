"""Solving and scoring given gains."""

import os
from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from . import _native
from ._allocations import as_array, subchannels
from ._convert import Floats, Path, Source, existing, source, thread_count, to_json
from ._results import Evaluation, Solution, parse
from ._settings import allow_for_precision, calls_python, doubt_order, request, states_axes


def _given(matrix: "ArrayLike | Path", settings: dict[str, Any]) -> Source:
    """The gains. A file's axes may be in doubt, but an array's are not, and `settings` then say so."""
    gains = source(matrix)
    if isinstance(gains, tuple) and gains[0].ndim - gains[1] == 3 and not states_axes(settings):
        settings["draw_axis"] = "first"
        doubt_order(gains[0].shape[:3], stacklevel=3)
    return gains


def solve(
    matrix: "ArrayLike | Path | None" = None,
    /,
    *,
    threads: int | None = None,
    out: "Path | None" = None,
    progress: Callable[[float | None, float | None], object] | None = None,
    **settings: Any,
) -> Any:
    """Allocates for one gain matrix, or for each of a stack, in parallel. Ctrl-C stops it.

    Args:
        matrix: |h|²/σ² in 1/W, shape (subchannels, users) or (draws, subchannels, users), or a gain file.
            Complex values are h itself, path loss included; the noise comes from the settings. Any other
            shape needs `axes`, such as `axes="draws,users"`.
        out: A .csv, .npz or .mat file for the answers. It replaces earlier answers, but no other file.
        progress: Called once a second with the best value and the gap of a long search, each `None` until
            there is one. `progress=print` shows them.
        threads: For a stack. By default all, or one if a method is your own function.
        **settings: The flags of `noma solve`, such as `power_budget="40 dBm"`, `circuit_power="27 dBm"`,
            `bandwidth=5e6` (Hz), `min_rate=1e5` (bit/s, or one for each user), `objective`, `access`,
            `pairing`, `clusters`, `power`, `seed`, `gains="power"` or `layout`. A power needs its unit,
            but `power_budget_w` and `user_power_w` take bare numbers. With `link="uplink"` the users send,
            each within its `user_power`, and `decoding_order` may be "best".
            `weights`, `max_users_per_subchannel`, `max_subchannels_per_user` (a number or "any") and
            `subchannel_budget` open the cell. `sic_gap`, `user_power` and `spend_all` add constraints, and
            `power_cost` (bit/J) goes with the objective "priced-rate".
            `pairing` and `power` may also be functions: see `Problem`.

    Returns:
        A `Solution`, or for a stack a list of them; `solve_batch` gives arrays instead. An infeasible problem
        is a status, not an exception.

    Raises:
        ValueError: The gains or a setting are wrong.
        TypeError: A keyword is not known.
    """
    if matrix is None:
        # `gains` names the kind of the values, as the flag does; but the matrix is welcome under it too.
        matrix = settings.pop("gains", ())
    threads = thread_count(threads, calls_python(settings))
    gains, path = _given(matrix, settings), None if out is None else os.fspath(out)
    solved, is_stack, understood = _native.solve(gains, request(settings), threads, path, progress)
    if not is_stack:
        return Solution(solved, 0, understood)
    return [Solution(solved, index, understood) for index in range(len(solved))]


def evaluate(
    matrix: "ArrayLike | Path", allocation: Any, /, *, threads: int | None = None, **settings: Any
) -> Any:
    """Scores your own allocation: its rates, its broken constraints and its share of the optimum.

    Args:
        matrix: The gains, as for `solve`.
        allocation: A tuple `(clusters, powers)` of each subchannel's users and each user's power in W, shape
            (users,) or (subchannels, users); an array of the latter shape alone, with 0 for no seat;
            a `Solution`; a list of `{"users": …, "power_w": …}`, one for each subchannel; or a file
            as `noma evaluate` takes it. For a stack, a list with one of these for each draw.
        threads: For a stack; by default all.
        **settings: As for `solve`, and `tolerance`: the relative slack with which the constraints are judged.
            It is 1e-9, or 1e-5 for 32-bit floats. A negative power within that share of the budget
            counts as 0.

    Returns:
        An `Evaluation`, or for a stack a list of them.
    """
    shapes: set[tuple[int, int]] = set()
    allow_for_precision(settings, allocation)
    gains = _given(matrix, settings)
    options = to_json(settings)
    given: Floats | tuple[str, bool]
    if isinstance(allocation, str | os.PathLike):
        given = existing(allocation), True
    elif (array := as_array(allocation)) is not None:
        given = array
    else:
        given = to_json(subchannels(allocation, shapes, _native.negative_slack(options))), False
    text, is_stack = _native.evaluate(gains, options, given, thread_count(threads))
    evaluations = [Evaluation(fields) for fields in parse(text)]
    cell = len(evaluations[0].subchannels), len(evaluations[0].user_rate_bps)
    for shape in shapes - {cell}:
        raise ValueError(f"the allocation has {shape} subchannels and users, but the gains have {cell}")
    return evaluations if is_stack else evaluations[0]


def verify(matrix: "ArrayLike | Path", solution: Solution | Mapping[str, Any], /, **settings: Any) -> str:
    """Checks a solution of one matrix and its certificate, without searching. Give the settings of `solve`.

    Returns:
        What holds, in words.

    Raises:
        ValueError: Something that the solution states is not so.
    """
    if not isinstance(solution, Solution | Mapping):
        raise TypeError("verify takes one gain matrix and its solution; loop over a stack")
    record = solution.to_dict() if isinstance(solution, Solution) else solution
    return _native.verify(
        source(matrix), to_json(record), to_json({"objective": record.get("objective"), **settings})
    )


def load_gains(path: Path, /, **settings: Any) -> Floats:
    """Reads a gain file of any kind that `noma solve` takes. What had to be assumed comes as a warning.

    Args:
        path: Delimited text, .npy, .npz, .mat, HDF5 or .xlsx.
        **settings: The flags for reading, such as `gains="power-db"`, `axes`, `columns` or `subchannels`, and
            the `bandwidth` and `noise_density`, or the `noise_power`, that give σ².

    Returns:
        |h|²/σ² in 1/W, shape (subchannels, users), or (draws, subchannels, users) for a stack.
    """
    return _native.load_gains(existing(path), to_json(settings))


def inspect(path: Path, /, **settings: Any) -> str:
    """Lists a gain file's arrays or columns with their shapes and ranges, as text to print.

    It ends with how `load_gains` reads the file with these settings, or with those that would settle that.
    """
    return _native.inspect(existing(path), to_json(settings))
