"""The uplink in every call, against its formula in NumPy."""

import itertools
from pathlib import Path

import nomakit
import numpy as np
import pytest

RNG = np.random.default_rng(23)
GAINS = 30 * (1 + RNG.random((12, 2, 5)))
CAPS = ["0.05 W", "0.4 W", "0.1 W", "0.2 W", "0.2 W"]
UP = dict(link="uplink", bandwidth=2e6, user_power=CAPS, min_rate=[3e5, 1e5, 5e5, 2e5, 1e5])
ORDERS = ["gain", "distance", "index", "best"]


def formula(gains, powers, clusters, residual=0.0):
    rates = np.zeros(gains.shape[1])
    for q, users in zip(gains * powers, clusters, strict=True):
        for place, user in enumerate(users):
            heard = q[list(users[place + 1 :])].sum() + residual * q[list(users[:place])].sum()
            rates[user] += 1e6 * np.log2(1 + q[user] / (1 + heard))
    return rates


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(
    "options",
    [
        dict(weights=[1, 2, 0.5, 1.5, 1]),
        dict(objective="max-min-rate", sic_residual=0.05),
        dict(objective="sum-rate", power_budget_w=0.4),
        dict(objective="global-ee", max_subchannels_per_user=2, max_users_per_subchannel=3, min_rate=0),
    ],
)
def test_all_calls_agree_with_the_formula_in_the_listed_order(order, options):
    cell = UP | options | dict(decoding_order=order)
    batch = nomakit.solve_batch(GAINS[:4], **cell)
    rates = nomakit.rates(GAINS[:4], batch.power_matrix_w, **cell)
    scores = nomakit.evaluate_batch(GAINS[:4], batch.power_matrix_w, batch, **cell)
    assert scores.feasible.all() and np.allclose(scores.share_of_optimum, 1, rtol=1e-12, atol=0)
    assert np.isnan(batch.gradient).all()
    for draw, gains in enumerate(GAINS[:4]):
        best = nomakit.solve(gains, **cell)
        assert best.value == batch.value[draw] and nomakit.verify(gains, best, **cell)
        wanted = formula(gains, best.power_matrix_w, best.clusters, cell.get("sic_residual", 0))
        score = nomakit.evaluate(gains, best, **cell)
        assert score.clusters == best.clusters and "ber" not in score.metrics
        for own in (best.rate_bps, batch.rate_bps[draw], rates[draw], scores.rate_bps[draw], score.rate_bps):
            assert np.allclose(own, wanted, rtol=1e-12, atol=0)


def test_given_powers_get_the_best_feasible_order_whatever_the_list():
    weights, least = np.array([1, 3, 2]), np.array([4e5, 2e5, 6e5])
    cell = dict(link="uplink", bandwidth=1e6, objective="sum-rate", decoding_order="best")
    cell |= dict(weights=weights.tolist(), min_rate=least.tolist())
    feasible = 0
    for gains, powers in zip(GAINS[:, :1, :3], 0.19 * RNG.random((12, 1, 3)), strict=True):
        rates = [formula(gains, powers, [order]) for order in itertools.permutations(range(3))]
        values = [own @ weights for own in rates if (own >= least).all()]
        feasible += bool(values)
        for allocation in (powers, ([[0, 1, 2]], powers[0]), ([[2, 0, 1]], powers[0])):
            score = nomakit.evaluate(gains, allocation, **cell)
            assert score.feasible == bool(values)
            assert not values or score.value == pytest.approx(max(values), rel=1e-12)
    assert 0 < feasible < 12


def test_a_batch_takes_each_draws_own_settings():
    budgets, weights = np.array([0.3, 50.0, 0.5]), 0.5 + RNG.random((3, 5))
    cell = UP | dict(objective="global-ee", decoding_order="best")
    batch = nomakit.solve_batch(GAINS[:3], power_budget_w=budgets, weights=weights, **cell)
    rates = nomakit.rates(GAINS[:3], batch.power_matrix_w, weights=weights, **cell)
    assert (rates == batch.rate_bps).all()
    for draw in range(3):
        one = nomakit.solve(GAINS[draw], power_budget_w=budgets[draw], weights=weights[draw], **cell)
        assert (one.value, one.upper_bound) == (batch.value[draw], batch.upper_bound[draw])


def test_only_the_caps_bind_unless_a_budget_is_given():
    def broken(**cell):
        score = nomakit.evaluate([[100, 10]], [[6.0, 6.0]], link="uplink", **cell)
        return [violation.constraint for violation in score.violations]

    assert broken(user_power="6 W") == []
    assert broken() == ["user-power", "user-power"]
    assert broken(user_power="6 W", power_budget="10 W") == ["power-budget"]


def test_an_own_method_must_say_that_it_takes_the_uplink():
    def half(problem, clusters):
        assert problem.link == "uplink"
        return problem.user_power_w / 2

    with pytest.raises(ValueError, match="cannot take the uplink"):
        nomakit.solve(GAINS[0], power=nomakit.supports("user_power")(half), **UP)
    own = nomakit.solve(GAINS[0], power=nomakit.supports("uplink")(half), **UP)
    assert own.power_w.tolist() == [0.025, 0.2, 0.05, 0.1, 0.1]
    with pytest.raises(ValueError, match="gradient: has no formula on the uplink"):
        nomakit.solve(GAINS[0], gradient=True, **UP)


def test_power_control_takes_the_mean_over_a_files_subchannels(noma):
    np.save("h.npy", GAINS[:1])
    noise = 10 ** (-11.0 - 3)
    wanted = 1e-12 * (GAINS[0].mean(0) * noise) ** -0.8
    flags = "--link uplink --power fractional --pairing ssa --min-rate 0 --noise-power=-110dBm"
    noma(f"solve h.npy {flags} --out answers.npz")
    assert np.allclose(np.load("answers.npz")["power_w"][0], wanted, rtol=1e-12, atol=0)
    Path("s.toml").write_text(
        "[cell]\nlink = 'uplink'\n[channel]\nfile = 'h.npy'\nnoise_power = '-110 dBm'\n"
        "[[scheme]]\npairing = 'ssa'\npower = 'fractional'\n"
    )
    with pytest.warns(UserWarning, match="no effect on the gains"):
        trials = nomakit.run("s.toml").trials()
    assert trials["total_power"][0] == pytest.approx(wanted.sum(), rel=1e-12)


def test_a_matrix_with_split_rates_gets_the_best_set_of_orders():
    cell = dict(link="uplink", bandwidth=2e6, decoding_order="best", user_power_w=[0.3, 0.2, 0.3])
    cell |= dict(max_users_per_subchannel=3, max_subchannels_per_user=2)
    orders, outcomes = list(itertools.permutations(range(3))), set()
    for gains, powers in zip(70 * RNG.random((30, 2, 3)), 0.1 * RNG.random((30, 2, 3)), strict=True):
        rates = np.array([formula(gains, powers, both) for both in itertools.product(orders, orders)])
        least = rates[RNG.integers(36)] * RNG.uniform(0.8, 1.1, 3)
        kept = rates[(rates >= least).all(axis=1)]
        outcomes.add(len(kept) > 0)
        for options, values in [
            (dict(objective="max-min-rate"), kept.min(axis=1)),
            (dict(objective="sum-rate", weights=[1, 3, 2]), kept @ [1, 3, 2]),
        ]:
            score = nomakit.evaluate_batch(gains, powers, min_rate=least.tolist(), **options, **cell)
            assert score.feasible[0] == bool(len(kept))
            assert not len(kept) or score.value[0] == pytest.approx(values.max(), rel=1e-9)
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("subchannels", "users", "share"),
    [(2, 6, 0.999), (3, 5, 0.999), (4, 4, 0.999), (8, 3, 0.999), (12, 5, 0.9)],
)
def test_rates_that_some_set_of_orders_reaches_are_feasible(subchannels, users, share):
    rng, powers = np.random.default_rng(users), np.ones((subchannels, users))
    cell = dict(link="uplink", bandwidth=1e6 * subchannels, decoding_order="best", objective="sum-rate")
    cell |= dict(user_power_w=subchannels, max_users_per_subchannel=users, max_subchannels_per_user="any")
    for gains in rng.uniform(1, 30, (10, subchannels, users)):
        least = share * formula(gains, powers, [rng.permutation(users) for _ in gains])
        assert nomakit.evaluate_batch(gains, powers, min_rate=least.tolist(), **cell).feasible[0]


def test_the_best_order_serves_no_fewer_than_a_fixed_one():
    cell = dict(link="uplink", objective="max-served", user_power="1 W", bandwidth=1e6, min_rate=1.8e6)
    served = [nomakit.evaluate([[2, 3]], [[1, 1]], decoding_order=order, **cell).value for order in ORDERS]
    assert served == [0, 0, 1, 1]


def test_the_costliest_user_is_the_one_furthest_over_its_cap():
    best = nomakit.solve([[900, 40, 12, 7], [30, 800, 55, 9]], link="uplink", user_power_w=[1e-5, 1, 1, 1])
    assert best.status == "infeasible" and best.costliest_users[0].user == 0
