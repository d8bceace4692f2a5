"""Scenarios: running them, and drawing their channels."""

import json
import os
import pathlib
import shutil
import tempfile
import weakref
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from . import _native
from ._convert import Floats, Path, assignments, existing, thread_count, to_toml
from ._custom import Allocator, Channel, PairingRule, adopt, adopted
from ._summary import Summary, fingerprints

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
    channels: Mapping[str, Channel] | None = None,
    revision: str | None = None,
    report: bool = True,
    overwrite: bool = False,
) -> Summary:
    """Runs or resumes a sweep, as `noma run` does. Ctrl-C stops it, and keeps the finished trials.

    Args:
        scenario: A scenario file, its TOML text, a dict of the same shape, the name of one of the paper's
            (such as "fig4"), or a list of these.
        out: The run folder, which gets the trials, the figures and report.html. By default
            the trials are kept only as long as the result is.
        trials: In place of the scenario's own number.
        threads: By default all, or one if you give functions of your own.
        shard: "I/N" computes only that part.
        set: Keys to override, such as `{"cell.users": 20}`.
        pairings: Your own pairing rules, by the names that schemes use for them: see `Problem`.
        powers: Your own allocators, likewise. An exception of either reaches you as it was raised.
        channels: Your own channel models, by the names that `channel.function` uses. Each is called as
            `f(rng, users, subchannels, **parameters)` with the table `parameters`, and returns one trial's
            gains, shape (subchannels, users) or (users,). Take all randomness from `rng`.
        revision: Names the version of your functions. Only a run of the same revision resumes in `out`.
        report: Whether to draw the figures and the report in `out`.
        overwrite: Whether a scenario that has changed replaces its trials in `out`. More trials, points, or
            schemes at the end need no such thing: only they are computed.

    Returns:
        The rows of summary.csv for `pandas.DataFrame`, with the verdicts as `claims`. Means are in SI units,
        and None where `average` leaves no trial.
    """
    several = isinstance(scenario, Sequence) and not isinstance(scenario, str)
    scenarios: Any = scenario if several else [scenario]
    own = [adopt(True, name, rule, revision) for name, rule in (pairings or {}).items()]
    own += [adopt(False, name, allocator, revision) for name, allocator in (powers or {}).items()]
    changes = _changes(set or {}) + _changes({"trials": trials})
    how = thread_count(threads, bool(own or channels)), shard, bool(overwrite)
    summary = Summary()
    summary.folder = None if out is None else pathlib.Path(out)
    summary._stored = pathlib.Path(tempfile.mkdtemp(prefix="nomakit-") if out is None else out).absolute()
    folder = os.fspath(summary._stored if out is None else out), report and out is not None
    remove = weakref.finalize(summary, _remove, folder[0], os.getpid()) if out is None else None
    try:
        with adopted(channels, revision) as models:
            tables = json.loads(
                _native.run([_text(one) for one in scenarios], changes, (own, models), folder, how)
            )
    except BaseException:
        if remove is not None:
            remove()
        raise
    summary.extend(tables["rows"])
    summary.claims = [before | judged | after for before, judged, after in tables["claims"]]
    summary.notes, summary._counts = tables["notes"], tables["counts"]
    summary._metrics, summary._axes = tables["metrics"], tables["axes"]
    summary._fingerprints = {
        name: own for name, own in fingerprints(summary._stored).items() if name in summary._counts
    }
    return summary


def _remove(folder: str, owner: int) -> None:
    """A forked process leaves the folder to its parent."""
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)


def draw_channels(
    scenario: "Scenario | None" = None,
    *,
    trials: int | None = None,
    at: float | str | None = None,
    channels: Mapping[str, Channel] | None = None,
    **keys: Any,
) -> Floats:
    """The very gains that `run` and `noma channels` use.

    Args:
        scenario: As for `run`; by default the paper's cell.
        trials: The number of draws; by default the scenario's, which is 500 unless it says otherwise.
        at: The point of the scenario's sweep, where that changes the gains.
        channels: Your own channel models, as for `run`.
        **keys: Keys of a scenario, such as `seed=2`, `users=20`, `radius="1 km"` or `fading="rician"`.

    Returns:
        |h|²/σ² in 1/W, shape (trials, subchannels, users).
    """
    changes = _changes({**keys, "trials": trials})
    with adopted(channels, None) as models:
        return _native.draw(_text(scenario or {}), changes, models, None if at is None else str(at), False)


def draw_positions(
    scenario: "Scenario | None" = None,
    *,
    trials: int | None = None,
    at: float | str | None = None,
    **keys: Any,
) -> Floats:
    """Where the users of `draw_channels` with the same arguments are. Only their distances change the gains.

    Returns:
        x and y in m, with the base station at the origin, shape (trials, users, 2).
    """
    changes = _changes({**keys, "trials": trials})
    return _native.draw(_text(scenario or {}), changes, [], None if at is None else str(at), True)
