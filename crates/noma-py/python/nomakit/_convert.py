"""Python values in the forms that the native module takes."""

import json
import math
import operator
import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Path: TypeAlias = "str | os.PathLike[str]"
Source: TypeAlias = str | tuple[Floats, bool]
_DOUBLE = np.dtype(np.float64)


def existing(path: Path) -> str:
    """The path as text; `FileNotFoundError` if nothing is there."""
    os.stat(path)
    return os.fspath(path)


def _dense(values: Any, what: str) -> NDArray[Any]:
    """A plain array of `values`, which may be sparse or masked."""
    if np.ma.is_masked(values):
        raise ValueError(f"{what} have masked entries; fill them first")
    return np.asarray(values.toarray() if hasattr(values, "toarray") else values)


def _is_real(array: NDArray[Any]) -> bool:
    """An array of objects may hold numbers, but a single object is none."""
    return array.dtype.kind in "iuf" or (array.dtype.kind == "O" and array.ndim > 0)


def floats(values: Any, what: str) -> Floats:
    """Doubles in C order. They are copied only if they are something else."""
    array = _dense(values, what)
    if not _is_real(array):
        raise TypeError(f"{what} must be real numbers, not {values!r:.60}")
    return np.require(array, np.float64, ("C", "A", "E"))


def source(gains: "ArrayLike | Path") -> Source:
    """A file's path, or an array of floats with whether its last axis holds complex parts."""
    if type(gains) is np.ndarray and gains.dtype is _DOUBLE and gains.flags.carray:
        return gains, False
    if isinstance(gains, str | os.PathLike):
        return existing(gains)
    array = _dense(gains, "the gains")
    if array.dtype.kind == "c":
        return np.require(array, np.complex128, ("C", "A", "E"))[..., None].view(np.float64), True
    if not _is_real(array):
        raise TypeError(f"the gains must be an array of numbers or a file's path, not {gains!r:.60}")
    return np.require(array, np.float64, ("C", "A", "E")), False


def is_single(value: Any) -> bool:
    """Whether any of its numbers is a float of at most 32 bits, as a neural network gives them."""
    if hasattr(value, "__array__"):
        kind = np.asarray(value).dtype
        return bool(kind.kind == "f" and kind.itemsize <= 4)
    if isinstance(value, Mapping):
        return is_single(value.get("power_w", value.get("subchannels")))
    return isinstance(value, list | tuple) and any(map(is_single, value))


def plain(value: Any) -> Any:
    """The value in JSON's types. NaN and infinity become text, which each check then refuses by name."""
    if hasattr(value, "tolist") and not isinstance(value, np.longdouble):
        value = value.tolist()
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, Iterable):
        return [plain(item) for item in value]
    if callable(value):
        raise TypeError("a scenario names its methods; give the functions to `run` as pairings= or powers=")
    if not hasattr(value, "__float__"):
        raise TypeError(f"expected a number, text, a list or a dict, not {value!r:.60}")
    return float(value) if math.isfinite(value) else str(value)


def to_json(value: Any) -> str:
    """The value as JSON."""
    return json.dumps(plain(value))


def to_toml(value: Any) -> str:
    """The value as one line of TOML."""
    value = plain(value)
    if isinstance(value, dict):
        return "{ " + ", ".join(assignments(value)) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(to_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def assignments(table: Mapping[str, Any]) -> list[str]:
    """TOML's `key = value` for each entry. `None` stands for the default."""
    return [f"{to_toml(key)} = {to_toml(item)}" for key, item in table.items() if item is not None]


def thread_count(threads: int | None, calls_python: bool = False) -> int | None:
    """A user's function need not be safe to call from two threads, so by default it gets one."""
    if threads is None:
        return 1 if calls_python else None
    return min(max(operator.index(threads), 0), 2**31)
