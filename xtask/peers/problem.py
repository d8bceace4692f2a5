"""One cell of NOMA pairs, as the benchmark hands it to every peer."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

# Solvers end on a constraint only within their tolerance, so they aim this much inside it.
MARGIN = 1e-7


@dataclass(frozen=True)
class Answer:
    """Each subchannel's strong and weak user, and their powers in W in the same shape."""

    pairs: Indices
    powers: Floats

    def to_json(self) -> dict[str, Any]:
        by_user = np.zeros(self.pairs.size)
        by_user[self.pairs] = self.powers
        return {"pairs": self.pairs.tolist(), "powers": by_user.tolist()}


@dataclass(frozen=True)
class Problem:
    """Gains in 1/W, subchannels by users, with the pairs of `ssa`. All else is in SI units."""

    gains: Floats
    pairs: Indices
    rate_per_nat: float
    min_rate: float
    budget: float
    circuit_power: float

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "Problem":
        arrays: dict[str, Any] = {key: np.array(fields[key]) for key in ("gains", "pairs")}
        return cls(**(fields | arrays))

    @property
    def subchannels(self) -> int:
        return len(self.pairs)

    def pair_gains(self) -> tuple[Floats, Floats]:
        """The strong and the weak user's gain on each subchannel."""
        strong, weak = np.take_along_axis(self.gains, self.pairs, axis=1).T
        return strong.copy(), weak.copy()

    def least_sinr(self) -> float:
        """The SINR that gives the minimum rate, with the margin."""
        return float(np.expm1(self.min_rate / self.rate_per_nat)) * (1 + MARGIN)
