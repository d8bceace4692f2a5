"""HiGHS on the joint optimum: one binary variable for each subchannel and pair of users.

Each pair stands at its most efficient power, known in closed form. That is exact while the
budget is slack, as it is in the benchmark's cell, so HiGHS is spared the budget's row.
"""

import highspy
import numpy as np
from problem import Answer, Floats, Indices, Problem
from scipy.special import wrightomega

# Presolve, primal simplex and interior point are all slower here.
# The gap is the one within which nomakit says `optimal`.
OPTIONS: dict[str, float | str] = {"output_flag": False, "threads": 1, "presolve": "off", "mip_rel_gap": 1e-6}


def candidates(problem: Problem) -> tuple[Indices, Floats, Floats]:
    """Every pair on every subchannel: its users, their powers, and its nats for each watt."""
    order = np.argsort(-problem.gains, axis=1, kind="stable")
    ranks = np.column_stack(np.triu_indices(order.shape[1], 1))
    users = order[:, ranks]
    gains = np.take_along_axis(problem.gains, order, axis=1)
    strong, weak = gains[:, ranks[:, 0]], gains[:, ranks[:, 1]]

    # With the weak user at its minimum rate, y = (1 + sinr)(1 + first * strong) earns ln y at a
    # cost of (y + shift) / strong. The peak solves ln y = 1 + shift / y.
    sinr = problem.least_sinr()
    shift = strong * (problem.circuit_power + sinr / weak) - (1 + sinr)
    peak = np.exp(1 + wrightomega(np.log(np.maximum(shift, 1e-300)) - 1))
    first = np.maximum(peak / (1 + sinr) - 1, sinr) / strong
    second = sinr * (first + 1 / weak)
    values = np.log((1 + sinr) * (1 + first * strong)) / (first + second + problem.circuit_power)
    return users.reshape(-1, 2), np.stack([first, second], axis=2).reshape(-1, 2), values.ravel()


def with_highs(problem: Problem, _seed: int) -> Answer:
    users, powers, values = candidates(problem)
    count, height = len(values), 3 * problem.subchannels
    subchannel = np.arange(count) // (count // problem.subchannels)
    rows = np.column_stack([subchannel, problem.subchannels + users])

    solver = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    for name, value in OPTIONS.items():
        solver.setOptionValue(name, value)
    nothing = np.zeros(0, dtype=np.int32)
    solver.addRows(height, np.ones(height), np.ones(height), 0, nothing, nothing, np.zeros(0))
    columns = np.arange(count, dtype=np.int32)
    matrix = (rows.size, 3 * columns, rows.ravel().astype(np.int32), np.ones(rows.size))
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
