"""Keywords as the native module's checked settings."""

import warnings
from functools import lru_cache
from typing import Any

from . import _native
from ._convert import is_single, to_json
from ._custom import Own, adopt

_UNCHANGING = frozenset({str, int, float, bool, type(None)})


@lru_cache(maxsize=64, typed=True)
def _of_keywords(**settings: Any) -> _native.Request:
    return _native.Request(to_json(settings), [])


@lru_cache(maxsize=64)
def _of_json(settings: str) -> _native.Request:
    return _native.Request(settings, [])


def calls_python(settings: dict[str, Any]) -> bool:
    return callable(settings.get("pairing")) or callable(settings.get("power"))


def request(settings: dict[str, Any]) -> _native.Request:
    """Reading settings takes longer than a small solve, so those of the last calls are kept."""
    if _UNCHANGING.issuperset(map(type, settings.values())):
        return _of_keywords(**settings)
    if not calls_python(settings):
        return _of_json(to_json(settings))
    named = dict(settings)
    own: list[Own] = []
    for key in ("pairing", "power"):
        if callable(function := settings.get(key)):
            named[key] = f"python:{getattr(function, '__name__', key)}"
            own.append(adopt(key == "pairing", named[key], function))
    return _native.Request(to_json(named), own)


def allow_for_precision(settings: dict[str, Any], powers: Any) -> None:
    """Gives 32-bit `powers` their tolerance, unless `settings` state one."""
    if settings.get("tolerance") is None and is_single(powers):
        settings["tolerance"] = _native.SINGLE_PRECISION_TOLERANCE


def states_axes(settings: dict[str, Any]) -> bool:
    return settings.get("draw_axis") is not None or settings.get("axes") is not None


def doubt_order(shape: tuple[int, ...], stacklevel: int) -> None:
    """Warns of a stack that would make a likelier cell in MATLAB's order."""
    draws, subchannels, users = shape
    if (
        draws <= subchannels <= users
        and users != 2 * subchannels
        and (subchannels == 2 * draws or users > 4 * subchannels)
    ):
        doubt = f'read as {draws} draws of {users} users; if the draws come last, give draw_axis="last"'
        warnings.warn(doubt, stacklevel=stacklevel + 1)
