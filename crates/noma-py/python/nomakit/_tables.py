"""Results as HTML tables, which Jupyter shows."""

import html
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

MOST_ROWS = 60


def _text(value: Any) -> str:
    if value is None or value != value:
        return "\N{EN DASH}"
    # Jupyter would set what stands between two $ as mathematics.
    return html.escape(f"{value:.6g}" if isinstance(value, float) else str(value)).replace(
        "$", "<span>$</span>"
    )


def table(caption: str, names: Iterable[str], rows: Sequence[Iterable[Any]], count: int | None = None) -> str:
    """Of the first `rows`, of which there are `count` in all."""
    lines = ["".join(f"<th>{_text(name)}</th>" for name in names)]
    lines += ["".join(f"<td>{_text(value)}</td>" for value in row) for row in rows[:MOST_ROWS]]
    count = len(rows) if count is None else count
    more = f"<p>The first {MOST_ROWS} of {count} rows.</p>" if count > MOST_ROWS else ""
    body = "".join(f"<tr>{line}</tr>" for line in lines[1:])
    return (
        f"<p>{_text(caption)}</p><table><thead><tr>{lines[0]}</tr></thead><tbody>{body}</tbody></table>{more}"
    )


def table_of_draws(caption: str, columns: Mapping[str, Any]) -> str:
    """From arrays with one entry for each draw."""
    first = [array.flat[:MOST_ROWS].tolist() for array in columns.values()]
    count = next(iter(columns.values())).size
    return table(caption, ["draw", *columns], list(zip(range(count), *first, strict=False)), count)
