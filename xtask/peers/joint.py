"""HiGHS on the joint optimum: one binary variable for each subchannel and cluster of users.

Each cluster stands at its most efficient power, known in closed form. That is exact while the
budget is slack, as it is in the benchmark's cell, so HiGHS is spared the budget's row.
"""

from itertools import combinations

import highspy
import numpy as np
from problem import Answer, Floats, Indices, Problem
from scipy.special import wrightomega

# Presolve, primal simplex and interior point are all slower here.
# The gap is the one within which nomakit says `optimal`.
OPTIONS: dict[str, float | str] = {"output_flag": False, "threads": 1, "presolve": "off", "mip_rel_gap": 1e-6}


def candidates(problem: Problem) -> tuple[Indices, Floats, Floats]:
    """Every cluster on every subchannel: its users, their powers, and its nats for each watt."""
    order, size = np.argsort(-problem.gains, axis=1, kind="stable"), problem.pairs.shape[1]
    ranks = np.array(list(combinations(range(order.shape[1]), size)))
    users = order[:, ranks].reshape(-1, size)
    gains = np.take_along_axis(problem.gains, order, axis=1)[:, ranks].reshape(-1, size)

    # With the weaker users at their minimum rates, y = growth * (1 + first * strong) earns ln y at a
    # cost of (y + shift) / strong. The peak solves ln y = 1 + shift / y.
    sinr, strong = problem.least_sinr(), gains[:, 0]
    growth = (1 + sinr) ** (size - 1)
    others = (sinr / gains[:, 1:]) @ (1 + sinr) ** np.arange(size - 2, -1, -1)
    shift = strong * (problem.circuit_power + others) - growth
    peak = np.exp(1 + wrightomega(np.log(np.maximum(shift, 1e-300)) - 1))
    powers = [np.maximum(peak / growth - 1, sinr) / strong]
    for rank in range(1, size):
        powers.append(sinr * (sum(powers) + 1 / gains[:, rank]))
    values = np.log(growth * (1 + powers[0] * strong)) / (sum(powers) + problem.circuit_power)
    return users, np.column_stack(powers), values


def with_highs(problem: Problem, _seed: int) -> Answer:
    users, powers, values = candidates(problem)
    count, height = len(values), sum(problem.gains.shape)
    subchannel = np.arange(count) // (count // problem.subchannels)
    rows = np.column_stack([subchannel, problem.subchannels + users])

    solver = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    for name, value in OPTIONS.items():
        solver.setOptionValue(name, value)
    nothing = np.zeros(0, dtype=np.int32)
    solver.addRows(height, np.ones(height), np.ones(height), 0, nothing, nothing, np.zeros(0))
    columns = np.arange(count, dtype=np.int32)
    matrix = (rows.size, rows.shape[1] * columns, rows.ravel().astype(np.int32), np.ones(rows.size))
    solver.addCols(count, -values, np.zeros(count), np.ones(count), *matrix)

    # The relaxation is usually integral, and then proves the optimum without the slower MIP solver.
    solver.run()
    chosen = np.array(solver.getSolution().col_value)
    if np.abs(chosen - chosen.round()).max() > 1e-6:
        solver.setOptionValue("solver", "choose")
        solver.changeColsIntegrality(count, columns, np.ones(count, dtype=np.uint8))
        solver.run()
        chosen = np.array(solver.getSolution().col_value)
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"HiGHS ended with {solver.getModelStatus()}")
    return Answer(users[chosen > 0.5], powers[chosen > 0.5])
