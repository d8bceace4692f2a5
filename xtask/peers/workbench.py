"""Usage: workbench.py JOB USERS DRAWS. Times the Python package on draws of the default cell.

The jobs are rates, dense-rates, solve, batch and memory. Each prints two numbers as JSON: ours, and what
it is measured by.
"""

import json
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import nomakit
import numpy as np
from problem import Floats, Problem
from slsqp import with_slsqp

BANDWIDTH = 5e6
ROUNDS = 5


def least_times(*tasks: Callable[[], Any]) -> list[float]:
    """The tasks take turns, and each keeps its fastest round."""
    times = [float("inf")] * len(tasks)
    for _ in range(ROUNDS):
        for index, task in enumerate(tasks):
            start = time.process_time()
            task()
            times[index] = min(times[index], time.process_time() - start)
    return times


def by_sorting(gains: Floats, powers: Floats) -> Floats:
    order = np.argsort(-gains, axis=-1)
    ordered = np.take_along_axis(powers, order, -1)
    stronger = np.empty_like(powers)
    np.put_along_axis(stronger, order, ordered.cumsum(-1) - ordered, -1)
    return rates_under(stronger, gains, powers)


def by_comparing(gains: Floats, powers: Floats) -> Floats:
    stronger = np.einsum("dnij,dnj->dni", gains[..., None, :] > gains[..., None], powers)
    return rates_under(stronger, gains, powers)


def rates_under(interference: Floats, gains: Floats, powers: Floats) -> Floats:
    rates: Floats = np.log2(1 + powers * gains / (1 + gains * interference)).sum(-2)
    return rates * float(BANDWIDTH / gains.shape[-2])


def rates(gains: Floats, is_dense: bool = False) -> list[float]:
    """Beside the faster of two NumPy scripts."""
    powers = nomakit.solve_batch(gains, pairing="ssa", power="ftpa").power_matrix_w
    if is_dense:
        powers = np.random.default_rng(1).uniform(size=gains.shape)
    scripts = (partial(nomakit.rates, threads=1), by_sorting, by_comparing)
    for script in scripts[1:]:
        np.testing.assert_allclose(script(gains, powers), scripts[0](gains, powers), rtol=1e-6, atol=1e-3)
    ours, *theirs = least_times(*(partial(script, gains, powers) for script in scripts))
    return [ours / len(gains), min(theirs) / len(gains)]


def solve(gains: Floats) -> list[float]:
    """One call for each draw that is feasible, with its powers, beside SLSQP."""
    gains = gains[nomakit.solve_batch(gains).status == "optimal"]
    problems = [Problem(own, np.argsort(-own), BANDWIDTH / np.log(2), 1e5, 10.0, 10**-0.3) for own in gains]
    cell: dict[str, Any] = {"power_budget": "10 W", "min_rate": 1e5}
    times = least_times(
        lambda: [nomakit.solve(own, **cell).power_w for own in gains],
        lambda: [with_slsqp(problem, 0) for problem in problems],
    )
    return [seconds / len(gains) for seconds in times]


def batch(gains: Floats) -> list[float]:
    """The time for a draw; and the sum of the values, which shows that Rust has the same problems."""
    start = time.process_time()
    values = nomakit.solve_batch(gains, threads=1).value
    return [(time.process_time() - start) / len(gains), float(np.nansum(values))]


def peak_bytes() -> int:
    with open("/proc/self/status", encoding="ascii") as status:
        return next(1024 * int(line.split()[1]) for line in status if line.startswith("VmHWM"))


def memory(gains: Floats) -> list[float]:
    """What the call adds to the peak, beside the size of the arrays that it returns."""
    before = peak_bytes()
    arrays = vars(nomakit.solve_batch(gains)).values()
    return [peak_bytes() - before, sum(array.nbytes for array in arrays if isinstance(array, np.ndarray))]


JOBS: dict[str, Callable[[Floats], list[float]]] = {
    "rates": rates,
    "dense-rates": partial(rates, is_dense=True),
    "solve": solve,
    "batch": batch,
    "memory": memory,
}

if __name__ == "__main__":
    print(
        json.dumps(JOBS[sys.argv[1]](nomakit.draw_channels(users=int(sys.argv[2]), trials=int(sys.argv[3]))))
    )
