"""Pairing and power for NOMA: the proven optimum, the usual baselines, and reproducible sweeps.

Gains are |h|²/σ² in 1/W, with one row for each subchannel and one column for each user. Results are in SI
units, and indices count from 0.
"""

from ._batches import Batch, BatchEvaluation, evaluate_batch, rates, sinr, solve_batch
from ._custom import Problem, supports
from ._native import VERSION as __version__
from ._optimise import Outcome, minimize
from ._problems import evaluate, inspect, load_gains, solve, verify
from ._results import Evaluation, Solution
from ._summary import Summary
from ._sweeps import draw_channels, draw_positions, run

__all__ = [
    "Batch",
    "BatchEvaluation",
    "Evaluation",
    "Outcome",
    "Problem",
    "Solution",
    "Summary",
    "__version__",
    "draw_channels",
    "draw_positions",
    "evaluate",
    "evaluate_batch",
    "inspect",
    "load_gains",
    "minimize",
    "rates",
    "run",
    "sinr",
    "solve",
    "solve_batch",
    "supports",
    "verify",
]
