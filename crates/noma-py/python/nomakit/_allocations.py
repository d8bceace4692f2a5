"""A user's allocation, in any of its Python forms, as an array or as the JSON that the command reads."""

import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from ._convert import Floats
from ._results import Evaluation, Solution


def _is_matrix(rows: Any, kind: type = numbers.Real) -> bool:
    def is_list(row: Any) -> bool:
        return isinstance(row, Sequence) or (isinstance(row, np.ndarray) and row.ndim > 0)

    return is_list(rows) and all(is_list(row) and all(isinstance(x, kind) for x in row) for row in rows)


def _rounded(powers: Any, slack: float) -> Any:
    array = np.asarray(powers, dtype=float)
    return np.where((array < 0) & (array >= -slack), 0.0, array)


def _seated(clusters: Any, rows: Any) -> dict[str, Any]:
    pairs = zip(clusters, rows, strict=True)
    return {
        "subchannels": [{"users": users, "power_w": [row[int(u)] for u in users]} for users, row in pairs]
    }


def as_array(allocation: Any) -> Floats | None:
    """The powers, if the allocation is one matrix or stack of them."""
    if hasattr(allocation, "to_csv"):
        raise TypeError(
            "give a table as a file: evaluate(gains, path), after table.to_csv(path, index=False)"
        )
    if hasattr(allocation, "__array__"):
        allocation = np.asarray(allocation)
    is_numeric = isinstance(allocation, np.ndarray) and allocation.dtype.kind in "iuf"
    if (is_numeric and allocation.ndim in (2, 3)) or (
        _is_matrix(allocation) and len(set(map(len, allocation))) == 1
    ):
        return np.require(allocation, np.float64, ("C", "A", "E"))
    return None


def subchannels(allocation: Any, shapes: set[tuple[int, int]], slack: float) -> Any:
    """Adds each shape that it shows to `shapes`. A power from `-slack` W up to 0 counts as 0."""
    if isinstance(allocation, Solution | Evaluation):
        return {"subchannels": allocation.subchannels}
    if (array := as_array(allocation)) is not None:
        if array.ndim == 3:
            return [subchannels(matrix, shapes, slack) for matrix in array]
        powers = _rounded(array, slack)
        return subchannels(([np.flatnonzero(row).tolist() for row in powers], powers), shapes, slack)
    is_pair = isinstance(allocation, Sequence) and len(allocation) == 2 and hasattr(allocation[1], "__len__")
    if is_pair and hasattr(allocation[1], "__array__"):
        allocation = allocation[0], np.asarray(allocation[1])
    if is_pair and all(isinstance(power, numbers.Real) for power in allocation[1]):
        clusters, powers = allocation[0], _rounded(allocation[1], slack)
        seated = [user for users in clusters for user in users]
        served = {user for user, power in enumerate(powers) if power != 0}
        if len(set(seated)) < len(seated) or not served <= set(seated) <= set(range(len(powers))):
            raise ValueError(
                f"the clusters must hold each user from 0 to {len(powers) - 1} once; for users on several "
                "subchannels, give the powers in the shape (subchannels, users)"
            )
        shapes.add((len(clusters), len(powers)))
        return _seated(clusters, [powers] * len(clusters))
    if is_pair and _is_matrix(allocation[1]) and _is_matrix(allocation[0], numbers.Integral):
        clusters, powers = allocation
        if len(clusters) != len(powers) or any(len(row) != len(powers[0]) for row in powers):
            raise ValueError("the powers must have the shape (users,), or (subchannels, users)")
        powers = _rounded(powers, slack)
        for users, row in zip(clusters, powers, strict=True):
            if not set(np.flatnonzero(abs(row) > slack).tolist()) <= set(users) <= set(range(len(row))):
                raise ValueError(
                    "the powers must be 0 where the clusters have no seat, and users count from 0"
                )
        shapes.update((len(powers), len(row)) for row in powers)
        return _seated(clusters, powers)
    if isinstance(allocation, Sequence) and not isinstance(allocation, str):
        return [subchannels(item, shapes, slack) for item in allocation]
    return allocation
