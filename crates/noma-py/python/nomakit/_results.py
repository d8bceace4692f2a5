"""Results, whose attributes are the keys of the command's JSON."""

import json
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from ._convert import Floats
from ._native import Solutions
from ._plots import plot_allocation
from ._summary import Summary as Summary  # Pickles of earlier releases look for it here.
from ._tables import table


class Fields(dict[str, Any]):
    """A JSON object whose keys are also attributes."""

    def __getattr__(self, name: str) -> Any:
        if name in self:
            return self[name]
        raise AttributeError(f"there is no field {name!r}; there are {', '.join(self)}")


def parse(text: str) -> Any:
    """JSON with `Fields` for its objects."""
    return json.loads(text, object_hook=Fields)


class _Allocated:
    status: str
    objective: str
    subchannels: list[Fields]
    """For each subchannel, `users` (in decoding order), `power_w`, `rate_bps`, and any `band_share`."""
    user_rate_bps: list[float]
    """Each user's rate over all its subchannels."""

    def __init__(self, fields: Fields) -> None:
        self._fields = fields

    def __getitem__(self, name: str) -> Any:
        return self._fields[name]

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name.startswith("_"):
                raise AttributeError(name)
            return getattr(self._fields, name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._fields]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Allocated) and self._fields == other._fields

    def __repr__(self) -> str:
        shown = ", ".join(
            f"{name}={self[name]!r}" for name in ("status", "objective", "value", "total_power_w")
        )
        return f"{type(self).__name__}({shown}, …)"

    def _repr_html_(self) -> str:
        seats = [
            (subchannel, *seat)
            for subchannel, part in enumerate(self.subchannels)
            for seat in zip(part.users, part.power_w, part.rate_bps, strict=True)
        ]
        page = table(self._caption(), ["subchannel", "user", "power_w", "rate_bps"], seats)
        if violations := self._fields.get("violations"):
            rows = [[", ".join(f"{key} = {own}" for key, own in one.items())] for one in violations]
            page += table("Broken constraints", ["violation"], rows)
        return page

    def _caption(self) -> str:
        numbers = {name: self._fields.get(name) for name in ("gap", "total_power_w", "share_of_optimum")}
        numbers = {self.objective: self["value"], **numbers}
        return ", ".join(
            [self.status, *(f"{name} = {own:.6g}" for name, own in numbers.items() if own is not None)]
        )

    def plot(self, ax: Any = None) -> Any:
        """Draws who shares which subchannel, with how much power. Returns the matplotlib axes."""
        return plot_allocation(self.subchannels, f"{self.objective}: {self.status}", ax)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        return dict(json.loads(json.dumps(self._fields)))

    @property
    def clusters(self) -> list[list[int]]:
        """Each subchannel's users, in decoding order."""
        return [list(subchannel.users) for subchannel in self.subchannels]

    def _array(self, key: str) -> Floats:
        if key == "power_matrix_w":
            matrix = np.zeros((len(self.subchannels), len(self.power_w)))
            for row, part in zip(matrix, self.subchannels, strict=True):
                row[part.users] = part.power_w
            return matrix
        pairs = [pair for part in self.subchannels for pair in zip(part.users, part[key], strict=True)]
        totals = np.zeros(len(self._fields.get("user_rate_bps") or pairs))
        for user, value in pairs:
            totals[user] += value
        return totals

    @property
    def power_matrix_w(self) -> Floats:
        """Each user's power in W on each subchannel, shape (subchannels, users)."""
        return self._array("power_matrix_w")

    @property
    def power_w(self) -> Floats:
        """Each user's total power in W, shape (users,)."""
        return self._array("power_w")

    @property
    def rate_bps(self) -> Floats:
        """Each user's total rate in bit/s, shape (users,)."""
        return self._array("rate_bps")


class Solution(_Allocated):
    """The result of `solve`. `status` is "optimal", "feasible", "infeasible" or "not-found"."""

    value: float | None
    """The objective in bit/J, bit/s or W; `None` where nothing is transmitted."""
    upper_bound: float | None
    """No allocation is better than this."""
    gap: float | None
    """How far `value` may be from the best, as a share."""
    total_power_w: float | None
    required_power_w: float | None
    """The least budget that would do."""
    scope: str
    """What the status and the bound speak of: "clusters" or "all-pairings"."""
    certificate: Fields | None
    pairing: str
    power: str
    costliest_users: list[Fields] | None

    understood: str
    """The shape that the gains were read in, and what their values were taken for."""

    def __init__(self, batch: Solutions, index: int, understood: str = "") -> None:
        self._batch, self._index, self.understood = batch, index, understood

    def _array(self, key: str) -> Floats:
        # One that was unpickled has only its fields, and the arrays that do not follow from those.
        if "_batch" in vars(self):
            return self._batch.array(self._index, key)
        if key in ("gradient", "sinr"):
            return np.array(getattr(self, "_" + key))
        return super()._array(key)

    @property
    def gradient(self) -> Floats:
        """∂value/∂H for each gain, shape (subchannels, users), while the clusters stay as they are.

        It is all NaN unless the powers are exact and feasible; under max-served; on the uplink; with
        `user_power`; at the edge of feasibility; and under NOMA with a residual, a gap, `power_order`
        or an order other than by gain.
        """
        return self._array("gradient")

    @property
    def sinr(self) -> Floats:
        """Each seat's SINR as a ratio, shape (subchannels, users). It is 0 without a seat."""
        return self._array("sinr")

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            # A large stack would take longer to convert than to solve, so each is converted on first use.
            if name in ("status", "value") and "_batch" in vars(self):
                self.status, self.value = self._batch.headline(self._index)
                return vars(self)[name]
            if name == "_fields" and "_batch" in vars(self):
                self._fields = parse(self._batch.json(self._index))
                return self._fields
            return super().__getattr__(name)

    def __reduce__(self) -> tuple[Callable[..., object], tuple[type], dict[str, Any]]:
        state = {"_fields": self._fields, "understood": getattr(self, "understood", "")}
        arrays = {"_" + key: getattr(self, key) for key in ("gradient", "sinr") if hasattr(self, key)}
        return object.__new__, (Solution,), state | arrays


class Evaluation(_Allocated):
    """The result of `evaluate`."""

    feasible: bool
    value: float
    """The objective in bit/J, bit/s or W."""
    total_power_w: float
    violations: list[Fields]
    """Every broken constraint."""
    metrics: Fields
    """Every metric of a sweep, by name."""
    share_of_optimum: float | None
    """`None` unless the allocation is feasible."""
    optimum: Fields
    """The best over all pairings: `status`, `value`, `upper_bound` and `share`."""
    optimum_for_clusters: Fields
    """The same for the allocation's own clusters."""
    tolerance_needed: float
    """Only where a constraint is missed just by rounding: a `tolerance` that forgives that."""
