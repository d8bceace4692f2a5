"""The result of a sweep."""

import json
import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._plots import plot_means
from ._tables import table


def fingerprints(folder: Path) -> dict[str, str]:
    """For each scenario of a run folder, the hash of all that decides its numbers, and its schemes' names."""
    manifest = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))
    return {
        entry["name"]: repr([entry["fingerprint"], *(scheme["name"] for scheme in entry["scheme"])])
        for entry in manifest["scenarios"]
    }


class Summary(list[dict[str, Any]]):
    """The rows of summary.csv, which `pandas.DataFrame(summary)` takes as they are."""

    claims: list[dict[str, Any]]
    """The rows of claims.csv."""
    notes: list[str]
    """What the report says a reader must know, such as where more trials are needed."""
    folder: Path | None
    """The run folder, if one was kept."""

    _stored: Path
    """Where the trials are. Without a `folder`, they go when this summary does."""
    _fingerprints: dict[str, str]
    _counts: dict[str, int]
    """The trials that each scenario has asked for."""
    _metrics: dict[str, list[Any]]
    _axes: dict[str, str]

    def trials(self) -> dict[str, NDArray[Any]]:
        """Every trial of these scenarios, as the columns of `noma export`, for `pandas.DataFrame`."""
        if not self._stored.exists() or not self._fingerprints.items() <= fingerprints(self._stored).items():
            raise ValueError(
                "the trials of this summary are gone or have changed; run again, with a folder as out"
            )
        with tempfile.TemporaryDirectory() as scratch:
            _native.export(os.fspath(self._stored), file := os.path.join(scratch, "trials.npz"))
            with np.load(file) as arrays:
                columns = dict(arrays)
        is_ours = np.zeros(len(columns["trial"]), bool)
        for name, count in self._counts.items():
            is_ours |= (columns["scenario"] == name) & (columns["trial"] < count)
        return columns if is_ours.all() else {name: column[is_ours] for name, column in columns.items()}

    def plot(self, metric: str, ax: Any = None) -> Any:
        """Draws each scheme's mean of `metric` in SI, with 95% intervals. Returns the matplotlib axes."""
        rows = [row for row in self if row["metric"] == metric]
        if not rows:
            raise ValueError(f"there is no metric {metric!r} here; there are {', '.join(self._metrics)}")
        if len({(row["parameter"], row["unit"]) for row in rows}) > 1:
            raise ValueError("these scenarios sweep different parameters; run and plot each by itself")
        return plot_means(rows, self._axes.get(rows[0]["parameter"], ""), self._metrics[metric], ax)

    def _repr_html_(self) -> str:
        lines: dict[tuple[Any, ...], dict[str, Any]] = {}
        for row in self:
            point = None if row["x"] is None else f"{row['x']:g} {row['unit']}".strip()
            lines.setdefault((row["scenario"], row["scheme"], point), {})[row["metric"]] = row["mean"]
        metrics = list(dict.fromkeys(row["metric"] for row in self))
        swept = ", ".join(dict.fromkeys(row["parameter"] for row in self)) or "x"
        rows = [(*key, *map(means.get, metrics)) for key, means in lines.items()]
        page = table("Means in SI units", ["scenario", "scheme", swept, *metrics], rows)
        if claims := getattr(self, "claims", []):
            names = ["claim", "verdict", "evidence"]
            page += table("Claims", names, [[claim[name] for name in names] for claim in claims])
        if notes := getattr(self, "notes", []):
            page += table("Notes", ["note"], [[note] for note in notes])
        return page
