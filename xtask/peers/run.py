"""Usage: run.py PROBLEMS.json REPORTS.json PREFIX. Times the Python peers whose names start so."""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from joint import with_highs
from problem import Answer, Problem
from slsqp import with_slsqp
from swarms import with_pygmo, with_pyswarms

Solver = Callable[[Problem, int], Answer]

PEERS: dict[str, Solver] = {
    "pygmo swarm": with_pygmo,
    "pyswarms": with_pyswarms,
    "SciPy SLSQP": with_slsqp,
    "HiGHS, joint optimum": with_highs,
}
ROUNDS = 2


def measure(name: str, problems: list[Problem]) -> dict[str, Any]:
    """Each problem's faster round counts, so imports and first calls cost the peer nothing."""
    seconds, answers = 0.0, []
    for seed, problem in enumerate(problems):
        times = []
        for _ in range(ROUNDS):
            start = time.process_time()
            answer = PEERS[name](problem, seed)
            times.append(time.process_time() - start)
        seconds += min(times)
        answers.append(answer.to_json())
    return {"name": name, "seconds": seconds / len(problems), "answers": answers}


def main(source: str, target: str, prefix: str) -> None:
    problems = [Problem.from_json(fields) for fields in json.loads(Path(source).read_text())]
    reports = [measure(name, problems) for name in PEERS if name.startswith(prefix)]
    Path(target).write_text(json.dumps(reports))


if __name__ == "__main__":
    main(*sys.argv[1:])
