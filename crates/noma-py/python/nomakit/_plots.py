"""Results in matplotlib, which is imported only here."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

_MARKERS = "osD^vPX<>*"


def _axes(ax: Any) -> Any:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            "plots need matplotlib, which is nomakit's extra `plot`: pip install matplotlib"
        ) from error
    return pyplot.subplots(layout="constrained")[1]


def _as_text(words: str) -> str:
    """matplotlib would set text between two $ as mathematics, and hide a label that starts with _."""
    return ("\N{ZERO WIDTH SPACE}" if words.startswith("_") else "") + words.replace("$", r"\$")


def _with_unit(words: str, unit: str) -> str:
    return _as_text(f"{words} ({unit})" if unit else words)


def plot_allocation(subchannels: Sequence[Mapping[str, Any]], title: str, ax: Any) -> Any:
    """A bar for each subchannel, with a part for each user, the strongest at the bottom."""
    ax = _axes(ax)
    tallest = max(sum(cluster["power_w"]) for cluster in subchannels)
    for subchannel, cluster in enumerate(subchannels):
        bottom, thin = 0.0, []
        for user, power in zip(cluster["users"], cluster["power_w"], strict=True):
            ax.bar(subchannel, power, bottom=bottom, color=f"C{user % 10}", alpha=0.6, edgecolor="white")
            if power > 0.05 * tallest:
                ax.text(subchannel, bottom + power / 2, str(user), ha="center", va="center", size="small")
            else:
                thin.append(str(user))
            bottom += power
        # Users whose parts are too thin for their numbers are named above the bar.
        if thin:
            ax.text(
                subchannel,
                bottom + 0.01 * tallest,
                "\n".join(thin[::-1]),
                ha="center",
                va="bottom",
                size="small",
            )
    ax.set(xlabel="Subchannel (the numbers are its users)", ylabel="Power (W)", title=title)
    ax.set(xlim=(-0.6, len(subchannels) - 0.4), ylim=(0, 1.15 * tallest or 1))
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    return ax


def plot_means(rows: Sequence[Mapping[str, Any]], x_label: str, words: Sequence[Any], ax: Any) -> Any:
    """A curve for each scheme. `words` are the metric's label and unit, and whether its axis is log."""
    ax, curves = _axes(ax), dict[str, list[Mapping[str, Any]]]()
    has_several = len({row["scenario"] for row in rows}) > 1
    for row in rows:
        curves.setdefault(f"{row['scenario']}: {row['scheme']}" if has_several else row["scheme"], []).append(
            row
        )
    has_sweep = rows[0]["x"] is not None
    label, unit, is_log = words
    is_log = is_log and any((row["mean"] or 0) > 0 for row in rows)
    for index, (name, points) in enumerate(curves.items()):
        points.sort(key=lambda row: row["x"] or 0)
        x = [row["x"] if has_sweep else index for row in points]
        mean, low, high = (
            np.array([row[key] for row in points], float) for key in ("mean", "ci_low", "ci_high")
        )
        (line,) = ax.plot(x, mean, marker=_MARKERS[index % len(_MARKERS)], label=_as_text(name))
        # A mean of 0 has no place on a logarithmic axis.
        shown = mean > 0 if is_log else np.isfinite(mean)
        ax.vlines(np.array(x)[shown], low[shown], high[shown], color=line.get_color(), linewidth=1)
    if is_log:
        ax.set_yscale("log", nonpositive="mask")
    if has_sweep:
        ax.set_xlabel(_with_unit(x_label, rows[0]["unit"]))
        ax.legend(fontsize="small")
    else:
        ax.set_xticks(range(len(curves)), [_as_text(name) for name in curves], rotation=20, ha="right")
        ax.set_xlim(-0.5, len(curves) - 0.5)
    ax.set_ylabel(_with_unit(label, unit))
    ax.grid(alpha=0.3)
    return ax
