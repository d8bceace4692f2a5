"""SciPy's SLSQP for fixed pairs, with exact gradients and a scaled objective.

In the users' own powers every constraint is linear, which suits the method best.
"""

import numpy as np
from problem import MARGIN, Answer, Floats, Problem
from scipy.optimize import Bounds, LinearConstraint, minimize


def with_slsqp(problem: Problem, _seed: int) -> Answer:
    count, sinr = problem.subchannels, problem.least_sinr()
    strong, weak = problem.pair_gains()

    def cost(powers: Floats) -> tuple[float, Floats]:
        """The negated objective in nats for each watt, and its gradient."""
        first, second = powers.reshape(2, -1)
        spent = first + second + problem.circuit_power
        own, noise, total = 1 + first * strong, 1 + first * weak, 1 + (first + second) * weak
        value = np.log(own * total / noise) / spent
        by_second = (weak / total - value) / spent
        by_first = by_second + (strong / own - weak / noise) / spent
        return -float(value.sum()), -np.concatenate([by_first, by_second])

    # The weak users' rates, and the budget. The strong users' rates are bounds.
    rows = np.vstack([np.hstack([-sinr * np.eye(count), np.eye(count)]), -np.ones(2 * count)])
    limits = np.append(sinr / weak, -problem.budget * (1 - MARGIN))
    floors = np.concatenate([sinr / strong, sinr * (sinr / strong + 1 / weak)])
    # A feasible start: the floors, and a tenth of what is left.
    extra = 0.1 * max(problem.budget - floors.sum(), 0) / (count * (1 + sinr))
    result = minimize(
        cost,
        floors + np.repeat([extra, sinr * extra], count),
        jac=True,
        method="SLSQP",
        bounds=Bounds(floors, np.inf),
        constraints=LinearConstraint(rows, limits, np.inf),
        options={"maxiter": 1000},
    )
    return Answer(problem.pairs, result.x.reshape(2, -1).T)
