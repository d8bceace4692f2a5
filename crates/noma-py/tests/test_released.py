"""Calls as programs for the first release make them. Add to these, but never change them."""

import json
from pathlib import Path

import nomakit
import numpy as np
import pytest

RECORDED = Path(__file__).parents[2] / "noma-cli/tests/released"
GAINS = [[900, 40, 12, 7], [30, 800, 55, 9]]


def recorded(line):
    entries = map(json.loads, (RECORDED / "commands.jsonl").read_text().splitlines())
    return next(entry["output"] for entry in entries if entry["line"] == line)


def test_solve_verify_and_evaluate():
    old = recorded("solve h.csv --pairing exhaustive")
    best = nomakit.solve(gains=GAINS, pairing="exhaustive", threads=1)
    assert isinstance(best, nomakit.Solution) and set(old) <= set(best.to_dict())
    assert (best.status, best["value"]) == (old["status"], pytest.approx(old["value"]))
    assert best.clusters == [part["users"] for part in old["subchannels"]] and best.subchannels[0].users
    assert best.power_w.shape == best.rate_bps.shape == (4,)
    assert nomakit.verify(GAINS, old) == nomakit.verify(GAINS, best) == "optimal over all pairings"

    old = recorded("evaluate h.csv mine.csv")
    for mine in RECORDED / "mine.csv", ([[0, 3], [1, 2]], [0.1, 0.1, 0.3, 0.4]), old["subchannels"]:
        score = nomakit.evaluate(RECORDED / "h.csv", mine, threads=1)
        assert isinstance(score, nomakit.Evaluation) and set(old) <= set(score.to_dict())
        assert score.share_of_optimum == score.optimum.share == pytest.approx(old["share_of_optimum"])
    assert nomakit.load_gains(RECORDED / "h.csv", layout="subchannels-by-users").tolist() == GAINS


def test_run_and_draw_channels():
    def in_turn(problem):
        assert isinstance(problem, nomakit.Problem)
        return [[0, 2], [1, 3]]

    def evenly(problem, clusters):
        return [1.0] * sum(map(len, clusters))

    schemes = [{"name": "mine", "pairing": "turn", "power": "even"}]
    scenario = {"sweep": {"parameter": "cell.users", "values": [4]}, "scheme": schemes}
    own = {"pairings": {"turn": in_turn}, "powers": {"even": evenly}, "revision": "1"}
    summary = nomakit.run(
        scenario, "out", trials=3, threads=1, shard="0/1", set={"seed": 2}, report=False, **own
    )
    columns = "scenario scheme parameter x unit metric mean ci_low ci_high trials"
    assert isinstance(summary, nomakit.Summary) and set(columns.split()) <= set(summary[0])
    assert [row["mean"] for row in summary if row["metric"] == "total_power"] == [4]
    assert (summary.claims, summary.folder.name) == ([], "out")
    assert nomakit.draw_channels("fig4", trials=2, at=8).shape == (2, 4, 8)
    assert nomakit.draw_channels(users=6, trials=1).shape == (1, 3, 6)


def test_minimize_and_the_kinds_of_exception():
    outcome = nomakit.minimize(sum, [(0, 2), (0, 2)], constraints=lambda x: [1 - x[0]], method="de", seed=1)
    assert isinstance(outcome, nomakit.Outcome) and outcome.position == pytest.approx([1, 0], abs=1e-4)
    assert (outcome.violation, outcome.trace[-1]) == (0, outcome.cost)
    for call, kind in [
        (lambda: nomakit.solve(GAINS, budget="1 W"), TypeError),
        (lambda: nomakit.draw_channels(user=4), TypeError),
        (lambda: nomakit.solve(GAINS, power_budget=40), ValueError),
        (lambda: nomakit.solve(-np.ones((1, 2))), ValueError),
        (lambda: nomakit.solve("nothing.csv"), FileNotFoundError),
    ]:
        with pytest.raises(kind):
            call()
