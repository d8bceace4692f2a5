"""Usage: two_users.py TRIALS. Two users' outage at nine powers, by two vectorised scripts.

Prints as JSON, for each, its CPU time and the outages.
"""

import json
import sys
import time

import numpy as np

NOISE = 10 ** (-174 / 10) * 1e-3 * 1e6
MEANS = [distance**-4.0 / NOISE for distance in (500, 1000)]
POWERS = [1e-3 * 10 ** (dbm / 10) for dbm in range(0, 41, 5)]


def textbook(trials: int, rng: np.random.Generator) -> list[list[float]]:
    """Draws complex channels, and compares rates."""
    near, far = (
        np.abs(np.sqrt(mean / 2) * (rng.normal(size=trials) + 1j * rng.normal(size=trials))) ** 2
        for mean in MEANS
    )
    rows = []
    for power in POWERS:
        own, other = 0.25 * power, 0.75 * power
        near_fails = (np.log2(1 + other * near / (own * near + 1)) < 1) | (np.log2(1 + own * near) < 1)
        far_fails = np.log2(1 + other * far / (own * far + 1)) < 1
        rows.append([float(near_fails.mean()), float(far_fails.mean())])
    return rows


def lean(trials: int, rng: np.random.Generator) -> list[list[float]]:
    """Draws the gains themselves, and compares SINRs, which takes no logarithm."""
    near, far = (rng.exponential(mean, trials) for mean in MEANS)
    rows = []
    for power in POWERS:
        own, other = 0.25 * power, 0.75 * power
        near_fails = (other * near / (own * near + 1) < 1) | (own * near < 1)
        far_fails = other * far / (own * far + 1) < 1
        rows.append([float(near_fails.mean()), float(far_fails.mean())])
    return rows


def main(trials: int) -> None:
    reports = []
    for script in (textbook, lean):
        start = time.process_time()
        outages = script(trials, np.random.default_rng(1))
        reports.append([time.process_time() - start, outages])
    print(json.dumps(reports))


if __name__ == "__main__":
    main(int(sys.argv[1]))
