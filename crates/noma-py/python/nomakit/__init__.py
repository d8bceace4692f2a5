"""Pairing and power for downlink NOMA: the proven optimum, the usual baselines, and reproducible sweeps.

Gains are |h|²/σ² in 1/W, with one row for each subchannel and one column for each user. Results are in SI
units, and indices count from 0.
"""

from ._custom import Problem, supports
from ._native import VERSION as __version__
from ._optimise import Outcome, minimize
from ._problems import evaluate, inspect, load_gains, solve, verify
from ._results import Evaluation, Solution, Summary
from ._sweeps import draw_channels, run

__all__ = [
    "Evaluation",
    "Outcome",
    "Problem",
    "Solution",
    "Summary",
    "__version__",
    "draw_channels",
    "evaluate",
    "inspect",
    "load_gains",
    "minimize",
    "run",
    "solve",
    "supports",
    "verify",
]
