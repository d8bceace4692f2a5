"""Powers from networks and convex solvers, exported trials, Ctrl-C, forks, and `minimize` beside SciPy."""

import os
import pathlib
import signal
import subprocess
import sys
import time
import warnings

import nomakit
import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy.optimize import LinearConstraint, NonlinearConstraint

on_unix = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")


def test_the_optimum_in_single_precision_is_feasible():
    gains = nomakit.draw_channels(trials=50, users=6)
    powers = np.array([best.power_matrix_w for best in nomakit.solve(gains)], dtype=np.float32)
    assert all(abs(one.share_of_optimum - 1) < 1e-6 for one in nomakit.evaluate(gains, powers))
    assert all(one.feasible for one in nomakit.evaluate(gains, list(powers)))
    for strict in [{"allocation": powers.astype(float)}, {"allocation": powers, "tolerance": 1e-9}]:
        with pytest.warns(UserWarning, match="only by rounding; tolerance="):
            judged = nomakit.evaluate(gains, strict.pop("allocation"), **strict)
        assert sum(one.feasible for one in judged) < 25


def test_a_power_just_below_zero_is_no_seat():
    gains = [[900, 40, 12, 7], [30, 800, 55, 9]]
    best = nomakit.solve(gains)
    powers = np.where(best.power_matrix_w > 0, best.power_matrix_w, -3e-12)
    assert nomakit.evaluate(gains, powers).share_of_optimum == 1
    assert nomakit.evaluate(gains, (best.clusters, powers)).share_of_optimum == 1
    with pytest.raises(ValueError, match="tolerance"):
        nomakit.evaluate(gains, powers * 1e6)


@pytest.mark.parametrize(
    ("kind", "keys", "feasible"),
    [
        (np.float32, {}, True),
        (float, {"tolerance": 1e-5}, True),
        (float, {}, False),
        (np.float32, {"tolerance": 0}, False),
    ],
)
def test_an_own_allocator_is_judged_with_the_tolerance(kind, keys, feasible):
    def overspend(problem, clusters):
        return np.array([5.000004, 5, -3e-12 if feasible else 0], dtype=kind)

    scenario = {"cell": {"users": 3, "subchannels": 1, "min_rate": 0}, "scheme": [{"power": "mine", **keys}]}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        solution = nomakit.solve([[900, 40, 12]], power=overspend, min_rate=0, **keys)
        rows = nomakit.run(scenario, trials=3, powers={"mine": overspend})
    assert solution.status == ("feasible" if feasible else "not-found")
    assert [row["mean"] for row in rows if row["metric"] == "feasible"] == [feasible]
    assert sum("tolerance=1e-6" in str(one.message) for one in caught) == (0 if feasible else 2)
    if feasible:
        nomakit.verify([[900, 40, 12]], solution, min_rate=0, tolerance=1e-5)
        with pytest.raises(ValueError, match="rounding"):
            nomakit.verify([[900, 40, 12]], solution, min_rate=0)


def test_a_log_is_read_by_its_keys():
    pathlib.Path("log.txt").write_text("% time IMSI sinr\n0.2 7 50\n0.2 8 60\n0.4 8 80\n0.4 7 70\n")
    with pytest.warns(UserWarning, match="do not count up"):
        gains = nomakit.load_gains(
            "log.txt", columns="sinr", keys={"draw": "time", "user": "IMSI"}, gains="snr", measured_at="10 W"
        )
    assert gains.tolist() == [[[5, 6]], [[7, 8]]]


def test_arrays_too_long_for_memory_equal_their_tables(noma):
    scenario = {"cell": {"users": 3}, "scheme": [{"pairing": "ssa", "power": "ftpa", "name": "Süd"}]}
    nomakit.run(scenario, "run", trials=40_000, report=False)
    np.save("h.npy", nomakit.draw_channels(scenario, trials=40_000))
    for extension in ["csv", "npz", "mat"]:
        noma(f"export run --out trials.{extension}")
        noma(f"solve h.npy --draw-axis first --pairing ssa --out answers.{extension}")
    trials, answers = (pd.read_csv(f"{name}.csv") for name in ["trials", "answers"])
    for load in [
        lambda name: np.load(f"{name}.npz"),
        lambda name: scipy.io.loadmat(f"{name}.mat", simplify_cells=True),
    ]:
        arrays = load("trials")
        for column in trials.columns.difference(["parameter", "unit"]):
            pd.testing.assert_series_equal(
                pd.Series(arrays[column]),
                trials[column],
                check_dtype=False,
                check_names=False,
                rtol=1e-12,
                atol=0,
            )
        by_user = answers.pivot(index="draw", columns="user", values="power_w")
        np.testing.assert_allclose(load("answers")["power_w"], by_user, rtol=1e-9)
    with pytest.raises(AssertionError, match="cannot be written as .xlsx"):
        noma("export run --out trials.xlsx")


@on_unix
@pytest.mark.parametrize(
    "call",
    [
        "nomakit.solve([[9, 4, 2, 1]], power='pso', iterations=10**6, particles=20000)",
        "nomakit.solve([[800, 90, 30, 12]] * 4096, objective='sum-rate', max_subchannels_per_user='any')",
        "nomakit.run({'scheme': [{'power': 'pso', 'iterations': 10**6, 'particles': 5000}]})",
        "nomakit.solve([[9, 4]], power=lambda problem, clusters: time.sleep(600))",
    ],
)
def test_ctrl_c_ends_work_that_would_take_minutes(call):
    script = f"import nomakit, time\ntry: print(flush=True); {call}\nexcept KeyboardInterrupt: exit(7)"
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as child:
        child.stdout.readline()
        time.sleep(1)
        child.send_signal(signal.SIGINT)
        try:
            assert child.wait(10) == 7
        finally:
            child.kill()


@on_unix
@pytest.mark.parametrize("end", ["return [1, 1]", "os.kill(os.getpid(), 9)"])
def test_a_forked_child_does_not_keep_the_folder_locked(end):
    script = f"""
import nomakit, os
def mine(problem, clusters):
    if os.fork() == 0:
        os.read(0, 1)
        os._exit(0)
    {end}
study = dict(trials=1, cell=dict(users=2), scheme=[dict(power="mine")])
nomakit.run(study, "run", powers=dict(mine=mine))
"""
    with subprocess.Popen(
        [sys.executable, "-c", script], stdin=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as parent:
        assert parent.wait() in (0, -9)
        assert nomakit.run(
            {"name": "next", "cell": {"users": 2}, "scheme": [{}]}, "run", trials=1, report=False
        )


def test_minimize_takes_what_scipy_takes():
    def cost(x):
        return np.array([x @ x])

    box, line = [(-2, 2), (-2, 3)], LinearConstraint([[1, 1]], 1, np.inf)
    for constraints, best in [
        (line, [0.5, 0.5]),
        (NonlinearConstraint(lambda x: x[0] * x[1], 1, 5), [1, 1]),
        ([line, NonlinearConstraint(lambda x: x, -np.inf, [0.2, 9])], [0.2, 0.8]),
        ({"type": "ineq", "fun": lambda x, least: x[0] - least, "args": (1,)}, [1, 0]),
    ]:
        found = nomakit.minimize(cost, box, constraints=constraints, particles=30)
        assert found.violation == 0
        assert abs(found.position) == pytest.approx(best, abs=0.02)
    with pytest.raises(TypeError, match="one number"):
        nomakit.minimize(lambda x: x, box)


def test_an_equality_points_to_de_which_solves_it():
    problem = {
        "function": lambda x: x @ x,
        "bounds": [(-2, 2)] * 3,
        "constraints": LinearConstraint([[1, 1, 1]], 1, 1),
    }
    with pytest.warns(UserWarning, match='method="de"'):
        nomakit.minimize(**problem, iterations=1)
    found = nomakit.minimize(**problem, method="de", particles=30, iterations=400)
    assert (found.violation, found.cost) == (0, pytest.approx(1 / 3, rel=1e-3))


def test_an_equality_in_milliwatts_is_kept_as_closely():
    budget = LinearConstraint([[1, 1, 1]], 1e-3, 1e-3)
    found = nomakit.minimize(lambda x: -x.sum(), [(0, 1e-3)] * 3, constraints=budget, method="de")
    assert (found.violation, found.cost) == (0, pytest.approx(-1e-3, rel=2e-4))


@pytest.mark.parametrize("limits", [{}, {"max_users_per_subchannel": 2}])
def test_a_solvers_traces_are_no_seats(limits):
    gains = np.array([[900.0, 40, 12, 7], [30, 800, 55, 9]])
    best, powers = nomakit.solve(gains, **limits), np.full((2, 4), 3e-12)
    for row, cluster in zip(powers, best.to_dict()["subchannels"], strict=True):
        row[cluster["users"]] = cluster["power_w"]
    clusters = [cluster["users"] for cluster in best.to_dict()["subchannels"]]
    for allocation in powers, (clusters, powers):
        assert nomakit.evaluate(gains, allocation, **limits).share_of_optimum == pytest.approx(1)


@pytest.mark.parametrize("method", ["pso", "de", "mpso", "mpso-tuned", "random-search"])
def test_the_answer_is_no_worse_than_the_start(method):
    needle = np.linspace(-0.9, 0.9, 11)
    found = nomakit.minimize(
        lambda x: -float((x == needle).all()), [(-1, 1)] * 11, x0=needle, method=method, iterations=3
    )
    assert (found.cost, found.position.tolist()) == (-1, needle.tolist())
    with pytest.raises(ValueError, match="x0"):
        nomakit.minimize(lambda x: 0, [(-1, 1)], x0=[2])
