"""Matrices and stacks of powers in files, as NumPy, SciPy and pandas save them."""

import warnings
from pathlib import Path

import nomakit
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

GAINS = nomakit.draw_channels(users=4, trials=4)
BEST = nomakit.solve_batch(GAINS, objective="sum-rate")
POWERS = BEST.power_matrix_w
USERS = ["Ada", "Bo", "Cy", "Di"]


def values(gains, path, **keys):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        results = nomakit.evaluate(gains, path, objective="sum-rate", **keys)
    results = results if isinstance(results, list) else [results]
    assert all(result.feasible for result in results)
    return [result.value for result in results]


def test_a_stack_is_read_in_every_order_that_its_size_tells():
    last = POWERS.transpose(1, 2, 0)
    with np.errstate(divide="ignore"):
        in_dbm = 10 * np.log10(last) + 30
    np.save("first.npy", POWERS)
    np.save("last.npy", last)
    np.save("single.npy", POWERS.astype(np.float32))
    np.savez("both.npz", H=GAINS, P=POWERS)
    savemat("last.mat", {"mine": last})
    savemat("first.mat", {"mine": POWERS})
    savemat("single.mat", {"H": GAINS.transpose(1, 2, 0), "power": last.astype(np.float32)})
    savemat("dbm.mat", {"P_dBm": in_dbm})
    savemat("mw.mat", {"alloc_mW": 1e3 * last})
    np.savetxt("below.csv", POWERS.reshape(-1, 4), delimiter=",")
    Path("printed.txt").write_text(str(POWERS.tolist()))
    for path in Path().iterdir():
        assert values(GAINS, path) == pytest.approx(BEST.value, rel=1e-6), path


def test_a_matrix_lies_as_its_labels_say_or_else_as_the_gains_do():
    pd.DataFrame(GAINS[0], columns=USERS).to_csv("gains.csv", index=False)
    labelled = pd.DataFrame(POWERS[0], columns=USERS)[USERS[::-1]]
    labelled.to_csv("across.csv", index=False)
    labelled.T.to_csv("down.csv", header=["sc0", "sc1"])
    np.savetxt("plain.txt", POWERS[0])
    np.savetxt("turned.txt", POWERS[0].T)
    for path in ("across.csv", "down.csv", "plain.txt"):
        assert values("gains.csv", path) == [BEST.value[0]], path
    assert values(GAINS[0].T, "turned.txt", layout="users-by-subchannels") == [BEST.value[0]]


@pytest.mark.filterwarnings("ignore:the matrix is square")
def test_a_shape_that_fits_twice_goes_by_the_format_and_says_so():
    gains = nomakit.draw_channels(users=2, subchannels=2, trials=2)
    best = nomakit.solve_batch(gains, objective="sum-rate", min_rate=[1e5, 2e6])
    savemat("cube.mat", {"P": best.power_matrix_w.transpose(1, 2, 0)})
    np.save("cube.npy", best.power_matrix_w)
    for path, axes in (("cube.mat", "subchannels, users, draws"), ("cube.npy", "draws, subchannels, users")):
        with pytest.warns(UserWarning, match=axes):
            assert [own.value for own in nomakit.evaluate(gains, path, objective="sum-rate")] == list(
                best.value
            )


def test_a_unit_is_used_or_refused_and_a_budget_in_a_name_is_none():
    def total(path):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return nomakit.evaluate([[900, 40]], path).power_w.tolist()

    for name, factor in {"P_30dBm": 1, "P100mW": 1, "P_uW": 1e-6, "powermW": 1e-3, "P1_mW": 1e-3}.items():
        savemat("p.mat", {name: [[2.0, 8.0]]})
        assert total("p.mat") == pytest.approx([2 * factor, 8 * factor]), name
    for head in ("P0_mW,P1_mW", "user 0 (mW),user 1 (mW)", "# power in mW", "a,b\nmW,mW"):
        Path("p.csv").write_text(f"{head}\n2.5,8\n")
        assert total("p.csv") == [2.5e-3, 8e-3], head
    for text, expected in {
        "# the budget is 40 dBm\n2.5,8": [2.5, 8],
        "# powers in dBm\n30.0,20.0": [1, 0.1],
        "1,0\n8.5,2.5": [2.5, 8.5],
    }.items():
        Path("p.csv").write_text(text)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            keys = {"header": "yes"} if text[0] == "1" else {}
            assert nomakit.evaluate([[900, 40]], "p.csv", **keys).power_w == pytest.approx(expected), text
    savemat("p.mat", {"P_30_dBm": [[2.0, 8.0]]})
    with pytest.raises(ValueError, match="number before it"):
        total("p.mat")
    for head, words in {"a_mW,b_W": "both", "# noise in dBm": "leaves open"}.items():
        Path("p.csv").write_text(f"{head}\n2.5,8\n")
        with pytest.raises(ValueError, match=words):
            total("p.csv")


def test_what_cannot_be_powers_for_these_gains_is_refused():
    np.save("turned.npy", POWERS[0].T)
    np.save("complex.npy", POWERS[0] + 0j)
    np.save("negative.npy", -POWERS[0])
    np.savez("two.npz", a=POWERS[0], b=POWERS[0])
    np.savez("db.npz", power_db=POWERS[0])
    nomakit.solve(nomakit.draw_channels(users=6, trials=1), out="other.npz")
    for path, words in {
        "turned.npy": "the powers have the shape 4",
        "complex.npy": "complex",
        "negative.npy": "has the power -",
        "two.npz": "name the right one power_w",
        "db.npz": "dBm or dBW",
        "other.npz": "for 6 users",
    }.items():
        with pytest.raises(ValueError, match=words):
            nomakit.evaluate(GAINS[0], path)


def test_a_scenario_takes_a_stack_of_32_bit_powers():
    np.save("mine.npy", POWERS.astype(np.float32))
    rows = nomakit.run(
        {"cell": {"users": 4, "objective": "sum-rate"}, "scheme": [{"allocations": "mine.npy"}]}
    )
    means = {row["metric"]: row["mean"] for row in rows}
    assert means["feasible"] == 1 and means["sum_rate"] == pytest.approx(BEST.value.mean(), rel=1e-6)
