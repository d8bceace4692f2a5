"""The batch calls, against the calls for one draw and against NumPy."""

import _thread
import itertools
import json
import pickle
import threading
import warnings

import nomakit
import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

pytestmark = pytest.mark.filterwarnings("ignore:complex values", "ignore:.*only by rounding")
GAINS = nomakit.draw_channels(users=6, trials=12)
OBJECTIVES = ["sum-ee", "global-ee", "sum-rate", "min-power", "max-min-rate", "max-served", "priced-rate"]
OPTIONS = [
    {},
    {"power_budget_w": 0.03},
    {"min_rate": 0},
    {"sic_residual": 0.01},
    {"power_order": True},
    {"decoding_order": "distance"},
    {"decoding_order": "index"},
    {"max_users_per_subchannel": 3, "subchannel_budget": "0.3 W"},
    {"max_subchannels_per_user": 2, "min_rate": 0},
    {"sic_gap": 2, "user_power": "1 W"},
    {"band_split": 0.3},
    {"band_split": "optimal", "pairing": "ssa"},
    {"pairing": "random", "power": "mpso", "iterations": 5, "seed": 3},
]
ARRAYS = ("status", "value", "upper_bound", "gap", "total_power_w", "power_matrix_w", "rate_bps", "gradient")
OPEN = {
    "objective": "sum-rate",
    "max_subchannels_per_user": "any",
    "max_users_per_subchannel": 6,
    "min_rate": 0,
}
same = np.testing.assert_array_equal


def column(results, name):
    return np.array([np.nan if (own := getattr(one, name)) is None else own for one in results])


def assert_solves_alike(batch, solutions):
    for name in ARRAYS:
        same(getattr(batch, name), column(solutions, name), name)
    assert list(batch) == solutions


@pytest.mark.parametrize("objective, access", list(itertools.product(OBJECTIVES, ["noma", "ofdma"])))
def test_the_batch_calls_have_the_bits_of_the_single_calls(objective, access):
    taken = 0
    for options in OPTIONS:
        cell = {"objective": objective, "access": access, **options}
        cell["power_cost"] = 1e7 if objective == "priced-rate" else None
        try:
            solutions = nomakit.solve(GAINS, **cell)
        except ValueError:
            with pytest.raises(ValueError):
                nomakit.solve_batch(GAINS, **cell)
            continue
        taken += 1
        assert_solves_alike(nomakit.solve_batch(GAINS, **cell), solutions)

        # Each seat gets some power, so that the matrix shows the clusters.
        powers = np.zeros_like(GAINS)
        for matrix, solution in zip(powers, solutions, strict=True):
            for row, cluster in zip(matrix, solution.subchannels, strict=True):
                row[cluster.users] = np.array(cluster.power_w) * 0.99 + 1e-3
        evaluations = nomakit.evaluate(GAINS, powers, **cell)
        scores = nomakit.evaluate_batch(GAINS, powers, True, **cell)
        for name in ("feasible", "value", "rate_bps", "share_of_optimum"):
            same(getattr(scores, name), column(evaluations, name), f"{name} {cell}")
        same(nomakit.rates(GAINS, powers, **cell), scores.rate_bps)
    assert taken >= 9


@pytest.mark.parametrize("users, residual", [(2, 0), (7, 0.1), (40, 0.01)])
def test_rates_and_sinrs_are_those_of_the_formula_with_any_number_of_seats(users, residual):
    rng = np.random.default_rng(users)
    gains = rng.integers(0, 30, (2, 3, 5, users)).astype(float)
    powers = rng.uniform(size=gains.shape) * (rng.uniform(size=gains.shape) < 0.9)
    mine, theirs, index = gains[..., None], gains[..., None, :], np.arange(users)
    is_before = (theirs > mine) | ((theirs == mine) & (index < index[:, None]))
    heard = np.where(is_before, 1, residual * (1 - np.eye(users)))
    sinr = powers * gains / (1 + gains * (heard * powers[..., None, :]).sum(-1))
    assert nomakit.sinr(gains, powers, sic_residual=residual) == pytest.approx(sinr, rel=1e-12)
    rates = nomakit.rates(gains, powers, sic_residual=residual, bandwidth=5)
    assert rates == pytest.approx(np.log2(1 + sinr).sum(-2), rel=1e-12)
    slices = np.maximum((powers > 0).sum(-1, keepdims=True), 1)
    apart = (np.log2(1 + slices * powers * gains) / slices).sum(-2)
    assert nomakit.rates(gains, powers, access="ofdma", bandwidth=5) == pytest.approx(apart, rel=1e-12)


def test_any_array_is_taken_and_threads_change_nothing():
    gains = nomakit.draw_channels(users=6, trials=9000).astype(np.float32)
    powers = np.random.default_rng(1).uniform(size=gains.shape).astype(np.float32)
    expected = nomakit.rates(gains.astype(float), powers.astype(float), threads=1)
    frozen = gains.astype(">f8")
    frozen.flags.writeable = False
    for form in (gains, np.asfortranarray(gains), gains[::-1].copy()[::-1], frozen, gains.tolist()):
        same(nomakit.rates(form, powers, threads=3), expected)
    same(nomakit.rates(gains=gains[0], power_w=powers[0]), expected[0])
    same(nomakit.rates(gains[:3, None], powers[:2])[2, 1], nomakit.rates(gains[2], powers[1]))
    assert nomakit.rates(gains[:0], powers[:0]).shape == (0, 6)
    for form, keys in ((np.sqrt(gains + 0j), {}), (gains, {"gains": "power"})):
        assert nomakit.rates(form, powers, noise_power="1 W", **keys) == pytest.approx(expected, rel=1e-5)
    one, two = (nomakit.solve_batch(gains[:500], threads=threads) for threads in (1, 2))
    for name in ARRAYS:
        same(getattr(one, name), getattr(two, name))


def test_each_draw_may_have_its_own_budget_weights_and_rates():
    rng = np.random.default_rng(2)
    own = {
        "power_budget_w": np.geomspace(1e-3, 2, 12),
        "weights": rng.uniform(size=(12, 6)),
        "min_rate": rng.uniform(0, 3e5, (12, 6)),
    }
    cells = [{key: values[draw] for key, values in own.items()} for draw in range(12)]
    batch = nomakit.solve_batch(GAINS, objective="sum-rate", **own)
    solutions = [
        nomakit.solve(one, objective="sum-rate", **cell) for one, cell in zip(GAINS, cells, strict=True)
    ]
    assert_solves_alike(batch, solutions)
    assert {"optimal", "infeasible"} == set(batch.status)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        scores = nomakit.evaluate_batch(GAINS, batch.power_matrix_w, batch, objective="sum-rate", **own)
    same(scores.feasible, batch.status == "optimal")
    assert scores.share_of_optimum[scores.feasible] == pytest.approx(1, rel=1e-12)
    grid = nomakit.solve_batch(GAINS[:4, None], power_budget_w=[1, 2, 3], objective="sum-rate")
    assert grid.gradient.shape == (4, 3, 3, 6) and len(grid[1]) == 3
    assert grid[3, 1] == nomakit.solve(GAINS[3], power_budget="2 W", objective="sum-rate")


def test_a_batch_keeps_its_problems_when_the_callers_arrays_change():
    gains, weights = GAINS.copy(), np.arange(1.0, 7)
    batch = nomakit.solve_batch(gains, weights=weights)
    gains *= 2
    weights[0] = 9
    for own in (batch, pickle.loads(pickle.dumps(batch))):
        assert own[-1].value == batch.value[-1] and [one.value for one in own[:2]] == list(batch.value[:2])
    with pytest.raises(IndexError):
        batch[12]
    assert (
        nomakit.solve(gains[0], weights=weights).value != nomakit.solve(gains[0], weights=weights * 2).value
    )


def test_an_own_function_is_called_once_for_each_draw():
    counter = itertools.count(1)
    batch = nomakit.solve_batch(GAINS, pairing="ssa", power=lambda *_: np.full(6, 0.1 * next(counter)))
    assert batch.total_power_w == pytest.approx(0.6 * np.arange(1, 13))
    assert batch[2].total_power_w == batch.total_power_w[2] and np.isnan(batch.gradient).all()


@pytest.mark.parametrize("threads", [1, 2])
def test_an_error_names_the_draw(threads):
    powers = nomakit.solve_batch(GAINS).power_matrix_w

    def spoilt(array, value):
        array = np.array(array, float)
        array[[7, 9]] = value
        return array

    for call in (nomakit.rates, nomakit.evaluate_batch):
        for pair in (
            (spoilt(GAINS, np.nan), powers),
            (GAINS, spoilt(powers, -1)),
            (GAINS, spoilt(powers, np.inf)),
        ):
            with pytest.raises(ValueError, match="draw 7"):
                call(*pair, threads=threads)
        with pytest.raises(ValueError, match="must end in"):
            call(GAINS, powers.sum(axis=1))
        with pytest.raises(ValueError, match="do not fit"):
            call(GAINS, powers[:5])
        with pytest.raises(TypeError, match="budget"):
            call(GAINS, powers, budget=1)
    for key, shape in (("power_budget_w", 12), ("weights", (12, 6)), ("min_rate", (12, 6))):
        with pytest.raises(ValueError, match=f"draw 7: {key}"):
            nomakit.solve_batch(GAINS, threads=threads, **{key: spoilt(np.ones(shape), -1)})
    with pytest.raises(ValueError, match="given twice"):
        nomakit.solve(GAINS[0], power_budget="1 W", power_budget_w=1)


def test_32_bit_powers_get_their_tolerance_and_too_many_seats_are_not_feasible():
    best = nomakit.solve_batch(GAINS, objective="sum-rate")
    single = best.power_matrix_w.astype(np.float32)
    assert nomakit.evaluate_batch(GAINS, single, objective="sum-rate").feasible.all()
    assert not nomakit.evaluate_batch(GAINS, single.astype(float), objective="sum-rate").feasible.all()
    single[4] = 0.1
    with pytest.warns(UserWarning, match="draw 4.*placed twice"):
        scores = nomakit.evaluate_batch(GAINS, single, best, objective="sum-rate")
    same(np.flatnonzero(~scores.feasible), [4])
    same(scores.rate_bps[4], nomakit.rates(GAINS[4], single[4]))
    assert np.isnan(scores.share_of_optimum[4])


@pytest.mark.parametrize("access", ["noma", "ofdma"])
def test_a_user_without_power_gets_a_free_seat_where_that_changes_nothing(access):
    cell = {"objective": "sum-rate", "min_rate": 0, "power_budget_w": 0.01, "access": access}
    best = nomakit.solve_batch(GAINS, **cell)
    assert (best.rate_bps == 0).any()
    same(nomakit.evaluate_batch(GAINS, best.power_matrix_w, **cell).value, best.value)
    same(column(nomakit.evaluate(GAINS, best.power_matrix_w, **cell), "value"), best.value)
    shared = nomakit.rates([[100, 10]], [[1, 0]], access="ofdma", band_split=0.3, bandwidth=1)
    assert shared == pytest.approx([0.3 * np.log2(1 + 100 / 0.3), 0])
    with pytest.raises(ValueError, match=r"draw 0.*user 2 has 0 W"):
        nomakit.evaluate_batch([[9, 8, 7], [1, 2, 3]], [[1, 0, 0], [0, 1, 0]], **cell, decoding_order="index")


def test_an_optimum_of_another_problem_is_noticed():
    best = nomakit.solve_batch(GAINS)
    powers = best.power_matrix_w
    with pytest.raises(ValueError, match="sum-ee, not sum-rate"):
        nomakit.evaluate_batch(GAINS, powers, best, objective="sum-rate")
    with pytest.raises(ValueError, match="shape"):
        nomakit.evaluate_batch(GAINS[:3], powers[:3], best)
    with pytest.warns(UserWarning, match="other gains"):
        nomakit.evaluate_batch(2 * GAINS, powers, best)
    with pytest.warns(UserWarning, match="other settings"):
        nomakit.evaluate_batch(GAINS, powers, best, power_budget_w=20)
    with pytest.warns(UserWarning, match="other settings"):
        nomakit.evaluate_batch(GAINS, powers, best, power_budget_w=np.linspace(10, 1, 12))
    for method in ({"pairing": "ssa"}, {"power": "equal"}, {"clusters": [[0, 1], [2, 3], [4, 5]]}):
        with pytest.warns(UserWarning, match=f"keyword {next(iter(method))}"):
            nomakit.evaluate_batch(GAINS, powers, nomakit.solve_batch(GAINS, **method))
    many = nomakit.evaluate_batch(GAINS[0], powers[0] * np.array([1, 1.5])[:, None, None], True)
    assert many.share_of_optimum[0] == 1 and 0 < many.share_of_optimum[1] < 1


@pytest.mark.parametrize("cell", [{}, OPEN, {"sic_residual": 0.01}])
def test_the_commands_files_have_the_gradient_and_go_back_into_evaluate(noma, cell):
    np.save("gains.npy", GAINS[:5])
    flags = (
        " ".join(f"--{key.replace('_', '-')} {value}" for key, value in cell.items())
        + " --power-budget-w 0.05"
    )
    best = nomakit.solve_batch(GAINS[:5], power_budget_w=0.05, **cell)
    printed = [json.loads(line) for line in noma(f"solve gains.npy {flags} --gradient --json").splitlines()]
    same(np.array([record["gradient"] for record in printed], float), best.gradient)
    for name in ("a.npz", "a.mat", "a.csv", "a.csv"):
        noma(f"solve gains.npy {flags} --gradient --out {name}")
        scored = [json.loads(line) for line in noma(f"evaluate gains.npy {name} {flags} --json").splitlines()]
        same([record["user_rate_bps"] for record in scored], best.rate_bps)
    same(np.load("a.npz")["gradient"], best.gradient)
    same(loadmat("a.mat")["gradient"].transpose(2, 0, 1), best.gradient)
    table = pd.read_csv("a.csv", converters={"gradient": float})
    same(table.gradient, best.gradient[table.draw, table.subchannel, table.user])


def test_a_solution_has_its_gradient_and_sinrs_also_after_pickling():
    solution = nomakit.solve([[100, 10]], objective="sum-rate", power_budget_w=1, min_rate=1e6)
    for own in (solution, pickle.loads(pickle.dumps(solution))):
        assert own.gradient == pytest.approx(np.array([[71_303.3, 10_762.7]]), abs=0.05)
        assert 5e6 * np.log2(1 + own.sinr[0]) == pytest.approx(own.rate_bps)
        assert "gradient" not in own.to_dict()


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_ends_a_batch_while_other_threads_run(threads):
    endless = {"pairing": "ssa", "power": "pso", "iterations": 1_000_000}
    threading.Timer(0.2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        nomakit.solve_batch(np.tile(GAINS, (100, 1, 1)), threads=threads, **endless)
    assert nomakit.solve(GAINS[0]).status == "optimal"
