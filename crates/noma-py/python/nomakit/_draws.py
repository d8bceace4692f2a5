"""The arrays of a batch call, in the shapes that the native module takes."""

import math
import os
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _native
from ._convert import Floats, floats, source, thread_count, to_json
from ._settings import doubt_order, request, states_axes

Shape = tuple[int, ...]

NONE: Floats = np.zeros(0)
_READING = (*_native.reading_keys(), "noise_power", "noise_density", "noise_figure", "subchannels")
"""With any of these settings, an array is read as a file would be."""
_LOOKS_RAW = 1e-3


def read_gains(gains: Any, settings: dict[str, Any]) -> Floats:
    """|h|²/σ² in the shape (…, subchannels, users). `settings` must be the same for all draws."""
    is_file = isinstance(gains, str | os.PathLike)
    if not is_file and not hasattr(gains, "toarray"):
        gains = np.asanyarray(gains)
    if is_file or gains.dtype.kind == "c" or any(settings.get(key) is not None for key in _READING):
        keys = {key: value for key, value in settings.items() if not callable(value)}
        if is_file or gains.ndim < 3 or states_axes(settings):
            return _native.load_gains(source(gains), to_json(keys))
        stack = source(gains.reshape(-1, *gains.shape[-2:]))
        read = _native.load_gains(stack, to_json({**keys, "draw_axis": "first"}))
        return read.reshape(*gains.shape[:-2], *read.shape[-2:])
    array = floats(gains, "the gains")
    if array.ndim == 0:
        raise ValueError("the gains must have the shape (…, subchannels, users), but are a single number")
    if array.size and array.flat[0] < _LOOKS_RAW and 0 < array.reshape(-1)[:10_000].max() < _LOOKS_RAW:
        doubt = 'these gains look like a raw |h|², not |h|²/σ² in 1/W; if so, add gains="power"'
        warnings.warn(doubt, stacklevel=4)
    return np.atleast_2d(array)


def rows(array: Floats, axes: int, shape: Shape) -> Floats:
    """One row for all draws of this `shape`, or one for each. A row is the last `axes` of `array`."""
    own, row = array.shape[: array.ndim - axes], array.shape[array.ndim - axes :]
    if math.prod(own) in (1, math.prod(shape)):
        return array
    return np.ascontiguousarray(np.broadcast_to(array, shape + row))


def _take_arrays(settings: dict[str, Any]) -> dict[str, Floats]:
    """Takes out those of the `settings` that are given for each draw, with a row for each."""
    arrays = {}
    if settings.get("power_budget_w") is not None and not isinstance(settings["power_budget_w"], str):
        if settings.get("power_budget") is not None:
            raise ValueError("power_budget_w: the budget is given twice; keep one")
        if np.ndim(settings["power_budget_w"]) > 0:
            arrays["power_budget_w"] = floats(settings.pop("power_budget_w"), "power_budget_w")[..., None]
    for key in ("weights", "min_rate"):
        if np.ndim(settings.get(key, 0)) > 1:
            arrays[key] = floats(settings.pop(key), f"the values of {key}")
    return arrays


@dataclass(frozen=True)
class Draws:
    """The problems of a batch. Each array has one row for all draws, or one for each."""

    settings: dict[str, Any]
    """Those that all draws share."""
    shape: Shape
    """Of the axes that count the draws."""
    gains: Floats
    budgets: Floats
    weights: Floats
    min_rates: Floats
    threads: int | None

    @classmethod
    def of(cls, gains: Any, powers: Floats | None, settings: dict[str, Any], threads: int | None) -> "Draws":
        """The leading axes of all arrays broadcast. If `gains` is `None`, `settings` has them."""
        gains = settings.pop("gains", None) if gains is None else gains
        arrays = _take_arrays(settings)
        gains = read_gains(gains, settings)
        size, shapes = gains.shape[-2:], {"the gains": gains.shape[:-2]}
        if powers is None and gains.ndim == 3 and not states_axes(settings):
            doubt_order(gains.shape, stacklevel=3)
        if powers is not None:
            if powers.shape[-2:] != size:
                raise ValueError(
                    f"the powers have the shape {powers.shape}, but must end in (subchannels, users) = {size}"
                )
            shapes["the powers"] = powers.shape[:-2]
        if "min_rate" in arrays and arrays["min_rate"].shape[-1] == 1:
            arrays["min_rate"] = arrays["min_rate"].repeat(size[1], axis=-1)
        for key, array in arrays.items():
            if key != "power_budget_w" and array.shape[-1] != size[1]:
                raise ValueError(f"{key} has the shape {array.shape}, but there are {size[1]} users")
            shapes[key] = array.shape[:-1]
        try:
            shape = np.broadcast_shapes(*shapes.values())
        except ValueError:
            listed = ", ".join(f"{own} for {name}" for name, own in shapes.items())
            raise ValueError(f"the draws do not fit each other: they are {listed}") from None
        budgets, weights, min_rates = (
            rows(arrays[key], 1, shape) if key in arrays else NONE
            for key in ("power_budget_w", "weights", "min_rate")
        )
        return cls(settings, shape, rows(gains, 2, shape), budgets, weights, min_rates, thread_count(threads))

    @property
    def request(self) -> _native.Request:
        return request(self.settings)

    @property
    def count(self) -> int:
        return math.prod(self.shape)

    @property
    def size(self) -> Shape:
        """The subchannels and the users."""
        return self.gains.shape[-2:]

    @property
    def is_one_problem(self) -> bool:
        """Whether all draws have the same gains and settings."""
        own = (self.budgets, self.weights, self.min_rates)
        return self.gains.size == math.prod(self.size) and all(array.size == array.shape[-1] for array in own)

    def is_like(self, other: "Draws", name: str) -> bool:
        """Whether some draws of the array `name` agree with those of `other`, but for rounding."""
        some = np.unravel_index(np.linspace(0, self.count - 1, 20).astype(int), self.shape)
        samples = []
        for draws in (self, other):
            array = getattr(draws, name)
            row = self.size if name == "gains" else array.shape[-1:]
            array = array.reshape(row if array.size == math.prod(row) else draws.shape + row)
            samples.append(np.broadcast_to(array, self.shape + row)[some])
        given = [sample for sample in samples if sample.size]
        # Where only one has the array, the other's first draw stands for all.
        if len(given) == 1:
            samples = [given[0], given[0][0]]
        return bool(np.allclose(samples[0], samples[1], rtol=1e-3, atol=0))
