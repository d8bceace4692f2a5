import json
import os
import pickle
import signal
import threading

import nomakit
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.optimize

GAINS = np.array([[900, 40, 12, 7], [30, 800, 55, 9]])


@pytest.mark.parametrize("power", ["exact", "mpso"])
def test_python_and_the_command_give_the_same_numbers(noma, power):
    stack = nomakit.draw_channels(users=10, trials=4)
    np.save("stack.npy", stack)
    printed = noma(f"solve stack.npy --json --power {power} --power-budget 30dBm --min-rate 2e5 --seed 3")
    solutions = nomakit.solve(stack, power=power, power_budget="30 dBm", min_rate=2e5, seed=3)
    assert [solution.to_dict() for solution in solutions] == [
        json.loads(line) for line in printed.splitlines()
    ]


def test_scipy_finds_the_same_optimum_for_a_pair():
    def efficiency(power):
        strong, weak = power
        rates = 5e6 * np.log2([1 + strong * 900, 1 + weak * 40 / (1 + strong * 40)])
        return rates.sum() / (strong + weak + 0.5) / 1e7, rates[1] / 1e6 - 1

    found = scipy.optimize.minimize(
        lambda power: -efficiency(power)[0],
        [0.1, 0.1],
        bounds=[(0, 5)] * 2,
        tol=1e-12,
        constraints={"type": "ineq", "fun": lambda power: efficiency(power)[1]},
    )
    best = nomakit.solve([[900, 40]], circuit_power="0.5 W", min_rate="1 Mbit/s")
    assert best.value == pytest.approx(-found.fun * 1e7, rel=1e-8)
    assert best.power_w == pytest.approx(found.x, rel=1e-3)


@pytest.mark.parametrize(
    "gains",
    [
        GAINS.tolist(),
        GAINS.astype(">f4"),
        np.asfortranarray(GAINS),
        np.repeat(GAINS, 2, axis=1)[:, ::2],
        pd.DataFrame(GAINS),
        GAINS.astype(object),
    ],
)
def test_any_array_like_will_do(gains):
    assert nomakit.solve(gains).value == pytest.approx(nomakit.solve(GAINS).value, rel=1e-12)


def test_complex_values_are_h_itself():
    h = np.sqrt(GAINS * 1e-20 * 2.5e6) * np.exp(1j)
    with pytest.warns(UserWarning, match="complex"):
        assert nomakit.solve(h, noise_density="1e-20 W/Hz").value == pytest.approx(nomakit.solve(GAINS).value)


def test_a_stack_in_matlabs_order_is_not_misread_in_silence():
    stack = nomakit.draw_channels(users=4, trials=12)
    assert nomakit.solve(stack.transpose(1, 2, 0), draw_axis="last") == nomakit.solve(stack)
    with pytest.warns(UserWarning, match="draw_axis"):
        nomakit.solve(stack.transpose(1, 2, 0), pairing="ssa")


def test_keywords_are_the_flags_names():
    best = nomakit.solve(GAINS, min_rate=np.full(4, 1e5), power_order=np.True_, particles=None)
    other = nomakit.solve(
        10 * np.log10(GAINS.T), gains="cnr-db", layout="users-by-subchannels", power_order=True
    )
    assert other.value == pytest.approx(best.value, rel=1e-12)
    assert nomakit.solve(gains=GAINS, clusters=np.array([[0, 1], [2, 3]])).clusters == [[0, 1], [2, 3]]
    assert pickle.loads(pickle.dumps(best)) == best
    assert best.subchannels[0].users == best["subchannels"][0]["users"]


@pytest.mark.parametrize(
    "gains, settings, error, words",
    [
        (GAINS, {"power_budget": 40}, ValueError, "power_budget: .* needs a unit"),
        (GAINS, {"min_rate": float("nan")}, ValueError, "min_rate"),
        (GAINS, {"powr": "de"}, TypeError, 'Did you mean "power"'),
        (GAINS, {"threads": -1}, ValueError, "threads"),
        (GAINS.T, {}, ValueError, 'layout="users-by-subchannels"'),
        (-GAINS, {}, ValueError, "gains"),
        ([[1, np.nan]], {}, ValueError, "NaN|nan"),
        ([], {}, ValueError, "empty|no "),
        ([["a"]], {}, TypeError, "numbers"),
        ("none.csv", {}, FileNotFoundError, "none.csv"),
    ],
)
def test_mistakes_raise_ordinary_exceptions(gains, settings, error, words):
    with pytest.raises(error, match=words):
        nomakit.solve(gains, **settings)


def test_evaluate_and_verify():
    best, ftpa = nomakit.solve(GAINS), nomakit.solve(GAINS, power="ftpa")
    pairs = [(ftpa.clusters, ftpa.power_w), [tuple(map(tuple, ftpa.clusters)), tuple(ftpa.power_w)]]
    for allocation in [ftpa, ftpa.to_dict(), ftpa.subchannels, *pairs]:
        assert nomakit.evaluate(GAINS, allocation).share_of_optimum == ftpa.value / best.value
    greedy, fair = nomakit.evaluate([GAINS, GAINS], [(best.clusters, [9, 9, 9, 9]), best])
    assert (greedy.violations[0].constraint, fair.share_of_optimum) == ("power-budget", 1)
    assert "all pairings" in nomakit.verify(GAINS, best)
    with pytest.raises(ValueError, match="value"):
        nomakit.verify(GAINS, {**best.to_dict(), "value": 2 * best.value})


@pytest.mark.filterwarnings("ignore:read as 3 draws")
def test_exported_draws_load_in_numpy_scipy_and_pandas(noma):
    draws = nomakit.draw_channels("fig4", at=8, trials=3)
    for name in ["d.npy", "d.mat", "d.csv"]:
        noma(f"channels fig4 --at 8 --trials 3 --out {name}")
        assert np.array_equal(nomakit.load_gains(name), draws)
    assert np.array_equal(np.load("d.npy"), draws)
    assert np.array_equal(scipy.io.loadmat("d.mat")["H"].transpose(2, 0, 1), draws)
    assert np.array_equal(pd.read_csv("d.csv", converters={"gain": float}).gain, draws.ravel())


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ctrl_c_stops_a_stack():
    # A job in the background starts with SIGINT ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer's thread can run only if the GIL is free; unstopped, the stack would take a minute or more.
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        nomakit.solve(np.tile(GAINS, (10_000, 1, 1)), power="pso", iterations=10_000)


def test_minimize_finds_a_constrained_optimum_and_passes_exceptions_on():
    outcome = nomakit.minimize(
        lambda x: x.sum(), [(-2, 2)] * 2, constraints=lambda x: x @ x - 1, method="de", particles=30
    )
    assert outcome.cost == pytest.approx(-np.sqrt(2), abs=1e-4)
    assert outcome.violation == 0 and outcome.trace.shape == (101,)
    with pytest.raises(ZeroDivisionError):
        nomakit.minimize(lambda x: 1 / 0, [(0, 1)])
    with pytest.raises(ValueError, match="particles"):
        nomakit.minimize(sum, [(0, 1)], method="de", particles=2)


def test_minimize_reads_bounds_and_constraints_rightly_or_refuses():
    def bowl(x):
        return ((x - [1, 15]) ** 2).sum()

    lower, upper = np.array([0.0, 2.0]), np.array([10.0, 20.0])
    for bounds in scipy.optimize.Bounds(lower, upper), [(0, 10), (2, 20)]:
        assert nomakit.minimize(bowl, bounds).position == pytest.approx([1, 15], abs=1e-3)
    for bounds in (lower, upper), [lower, upper], [[-5, -5], [5, 5]], ((0, 0), (9, 20)), np.eye(2, 3):
        with pytest.raises(ValueError, match="zip"):
            nomakit.minimize(bowl, bounds)
    with pytest.warns(UserWarning, match="read as pairs"):
        nomakit.minimize(bowl, np.array([lower, upper]))
    for constraints in lambda x: x[0] > 2, lambda x: x > 2, lambda x: [x[0] - 2, bool(x[1] > 2)]:
        with pytest.raises(ValueError, match="True or False"):
            nomakit.minimize(bowl, [(0, 10), (2, 20)], constraints=constraints)


@pytest.mark.parametrize("method", ["pso", "de", "mpso-tuned"])
def test_minimize_does_not_stick_to_a_wall(method):
    outcome = nomakit.minimize(lambda x: ((x - 1) ** 2).sum(), [(0, 1000)] * 6, method=method, iterations=200)
    assert outcome.cost < 1e-3


def test_listed_axes_agree_with_numpy():
    parts = np.random.default_rng(1).normal(size=(2, 3, 4, 2, 1, 2, 7))
    h = parts[0] + 1j * parts[1]
    powers = (abs(h[:, :, :, 0, 1]) ** 2).sum(axis=2) / 1e-3
    gains = np.stack([group.mean(axis=2) for group in np.array_split(powers, 2, axis=2)], axis=1)
    np.save("h.npy", h)
    reading = {"axes": ["draws", "users", "antennas", 0, 1, "subchannels"], "subchannels": 2}
    reading |= {"noise_power": "1 mW", "gains": "amplitude"}
    assert nomakit.load_gains("h.npy", **reading) == pytest.approx(gains, rel=1e-12)
    solutions = nomakit.solve(h, **reading)
    assert [s.value for s in solutions] == pytest.approx([s.value for s in nomakit.solve(gains)], rel=1e-6)
    assert solutions[0].understood.startswith("3 draws of 2 subchannels × 4 users")
    assert 'axes="draws,' in nomakit.inspect("h.npy")
    assert nomakit.solve(gains.transpose(2, 0, 1), axes="users,draws,subchannels") == nomakit.solve(gains)


def test_answers_read_back_in_numpy_pandas_and_scipy():
    stack = np.stack([GAINS, 1e-3 * GAINS, GAINS[::-1]])
    for name in "a.npz", "a.mat", "a.csv":
        solutions = nomakit.solve(stack, min_rate=2e6, out=name)
    statuses = ["optimal", "infeasible", "optimal"]
    values = [np.nan if s.value is None else s.value for s in solutions]
    table = pd.read_csv(
        "a.csv", converters=dict.fromkeys(["value", "power_w", "rate_bps"], float)
    ).sort_values(["draw", "user"])
    columns = {key: table[key].to_numpy().reshape(3, 4) for key in table}
    columns |= {key: columns[key][:, 0] for key in ("status", "value")}
    for file in np.load("a.npz"), scipy.io.loadmat("a.mat", squeeze_me=True), columns:
        assert list(file["status"]) == statuses
        np.testing.assert_array_equal(file["value"], values)
        np.testing.assert_array_equal(file["power_w"], [s.power_w for s in solutions])
        np.testing.assert_array_equal(file["rate_bps"], [s.rate_bps for s in solutions])
        assert all(user in solutions[2].clusters[int(n)] for user, n in enumerate(file["subchannel"][2]))


OPEN = {"weights": [1, 3], "max_subchannels_per_user": "any", "objective": "sum-rate", "min_rate": 0}
WIDE = np.array([[90.0, 4.0], [5.0, 60.0], [30.0, 20.0]])


def test_one_user_to_a_subchannel_is_weighted_water_filling():
    best = nomakit.solve(WIDE, **OPEN, max_users_per_subchannel=1)
    weights, gains = (
        np.array([[1, 3][users[0]] for users in best.clusters]),
        WIDE[range(3), np.ravel(best.clusters)],
    )
    level = (10 + (1 / gains).sum()) / weights.sum()
    assert best.status == "optimal"
    assert best.power_matrix_w.sum(axis=1) == pytest.approx(weights * level - 1 / gains)
    assert best.value == pytest.approx(np.dot([1, 3], best.user_rate_bps))
    assert best.rate_bps == pytest.approx(best.user_rate_bps)


def test_a_many_to_many_allocation_is_scored_in_every_form():
    best = nomakit.solve(WIDE, **OPEN)
    assert "optimal" in nomakit.verify(WIDE, best, **OPEN)
    matrix = best.power_matrix_w
    for mine in (best, matrix, matrix.tolist(), (best.clusters, matrix), best.subchannels):
        assert nomakit.evaluate(WIDE, mine, **OPEN).share_of_optimum == pytest.approx(1)
    with pytest.raises(ValueError, match="the gains have"):
        nomakit.evaluate(WIDE, np.array([[0, 5, 0], [0, 0, 5]]), **OPEN)
    idle = nomakit.evaluate(WIDE, ([[], [1], []], [0, 1.0]), **OPEN)
    assert idle.value == pytest.approx(3 * 5e6 / 3 * np.log2(61))
    assert idle.share_of_optimum == pytest.approx(idle.value / best.value)


def test_a_function_gets_the_open_cell_only_if_it_asks():
    def by_weight(problem, clusters):
        return np.array([[problem.weights[m] * (m in users) for m in range(2)] for users in clusters]) / 2

    with pytest.raises(ValueError, match="cannot take weights"):
        nomakit.solve(WIDE, **OPEN, pairing="greedy", power=by_weight)
    opted = nomakit.supports("weights", "free_seats")(by_weight)
    assert nomakit.solve(WIDE, **OPEN, pairing="greedy", power=opted).power_w.tolist() == [1.5, 4.5]


def test_the_textbook_options_are_keywords():
    cell = {"bandwidth": 1, "power_budget": "1 W", "min_rate": 0, "objective": "sum-rate"}
    pair = [[50, 10]]
    for options, powers in [
        ({"sic_gap": "10 dB"}, [0.4, 0.6]),
        ({"user_power": ["0.3 W", "0.5 W"]}, [0.3, 0.5]),
        ({"access": "ofdma", "band_split": 0.5}, [0.52, 0.48]),
        ({"objective": "priced-rate", "power_cost": 2}, [0.5 / np.log(2) - 0.02, 0]),
        ({"objective": "global-ee", "spend_all": True}, [1, 0]),
    ]:
        best = nomakit.solve(pair, **cell | options)
        assert best.power_w == pytest.approx(powers, abs=1e-6)
        assert "optimal" in nomakit.verify(pair, best, **cell | options)
    polite = nomakit.solve(pair, **cell | {"min_rate": 1}, clusters=[[0, 1]], power="cognitive", give_up=True)
    assert polite.power_w == pytest.approx([0.45, 0.55])

    def even(problem, clusters):
        return [0.5, 0.5]

    with pytest.raises(ValueError, match="cannot take a sic_gap"):
        nomakit.solve(pair, **cell, sic_gap=10, pairing="greedy", power=even)
    opted = nomakit.supports("sic_gap")(even)
    assert nomakit.solve(pair, **cell, sic_gap=10, pairing="greedy", power=opted).status == "not-found"
