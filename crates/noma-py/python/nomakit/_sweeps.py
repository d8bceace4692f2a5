"""Scenarios: running them, and drawing their channels."""

import json
import os
import pathlib
import tempfile
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from . import _native
from ._convert import Floats, Path, assignments, existing, thread_count, to_toml
from ._custom import Allocator, PairingRule, adopt
from ._results import Summary

Scenario: TypeAlias = "Path | Mapping[str, Any]"


def _text(scenario: Scenario) -> tuple[str, str | None]:
    if isinstance(scenario, Mapping):
        return "study", "\n".join(assignments(scenario))
    if isinstance(scenario, str) and "\n" in scenario:
        return "study", scenario
    # A bare name may be one of the paper's scenarios.
    return existing(scenario) if pathlib.Path(scenario).suffix else os.fspath(scenario), None


def _changes(keys: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [(key, to_toml(value)) for key, value in keys.items() if value is not None]


def run(
    scenario: "Scenario | Sequence[Scenario]",
    out: "Path | None" = None,
    *,
    trials: int | None = None,
    threads: int | None = None,
    shard: str = "0/1",
    set: Mapping[str, Any] | None = None,
    pairings: Mapping[str, PairingRule] | None = None,
    powers: Mapping[str, Allocator] | None = None,
    revision: str | None = None,
    report: bool = True,
) -> Summary:
    """Runs or resumes a sweep, as `noma run` does. Ctrl-C stops it, and keeps the finished trials.

    Args:
        scenario: A scenario file, its TOML text, a dict of the same shape, the name of one of the paper's
            (such as "fig4"), or a list of these.
        out: The run folder, which gets the trials, the figures and report.html. By default nothing is kept.
        trials: In place of the scenario's own number.
        threads: By default all, or one if you give functions of your own.
        shard: "I/N" computes only that part.
        set: Keys to override, such as `{"cell.users": 20}`.
        pairings: Your own pairing rules, by the names that schemes use for them: see `Problem`.
        powers: Your own allocators, likewise. An exception of either reaches you as it was raised.
        revision: Names the version of your functions. Only a run of the same revision resumes in `out`.
        report: Whether to draw the figures and the report in `out`.

    Returns:
        The rows of summary.csv for `pandas.DataFrame`, with the verdicts as `claims`. Means are in SI units,
        and None where `average` leaves no trial.
    """
    several = isinstance(scenario, Sequence) and not isinstance(scenario, str)
    scenarios: Any = scenario if several else [scenario]
    own = [adopt(True, name, rule, revision) for name, rule in (pairings or {}).items()]
    own += [adopt(False, name, allocator, revision) for name, allocator in (powers or {}).items()]
    changes = _changes(set or {}) + _changes({"trials": trials})
    how = thread_count(threads, bool(own)), shard
    with tempfile.TemporaryDirectory() as scratch:
        folder = (scratch, False) if out is None else (os.fspath(out), report)
        tables = json.loads(_native.run([_text(one) for one in scenarios], changes, own, folder, how))
    summary = Summary(tables["rows"])
    summary.claims = [before | judged | after for before, judged, after in tables["claims"]]
    summary.notes = tables["notes"]
    summary.folder = None if out is None else pathlib.Path(out)
    return summary


def draw_channels(
    scenario: "Scenario | None" = None,
    *,
    trials: int | None = None,
    at: float | str | None = None,
    **keys: Any,
) -> Floats:
    """The very gains that `run` and `noma channels` use.

    Args:
        scenario: As for `run`; by default the paper's cell.
        trials: The number of draws; by default the scenario's, which is 500 unless it says otherwise.
        at: The point of the scenario's sweep, where that changes the gains.
        **keys: Keys of a scenario, such as `seed=2`, `users=20`, `radius="1 km"` or `fading="rician"`.

    Returns:
        |h|²/σ² in 1/W, shape (trials, subchannels, users).
    """
    changes = _changes({**keys, "trials": trials})
    return _native.draw_channels(_text(scenario or {}), changes, None if at is None else str(at))
