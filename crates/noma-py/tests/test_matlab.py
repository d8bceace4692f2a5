"""noma_solve.m and noma_evaluate.m in Octave, against the Python package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import nomakit
import numpy as np
import pytest
from scipy.io import loadmat, savemat

pytestmark = pytest.mark.skipif(not shutil.which("octave"), reason="needs Octave")
AWKWARD = "it's a $HOME `x` & é" + ("" if os.name == "nt" else ' "b"')


@pytest.fixture
def octave(noma):
    """Runs code on variables, with the command and the temporary files in an awkward folder."""
    noma("init matlab")
    folder = Path(AWKWARD).absolute()
    (folder / "tmp").mkdir(parents=True)
    command = shutil.copy(shutil.which("noma", path=Path(sys.executable).parent), folder)

    def run(code, **variables):
        savemat("in.mat", variables)
        Path("steps.m").write_text(f"load in.mat; {code}; save -v7 out.mat", encoding="utf-8")
        environment = {**os.environ, "NOMA": command, "TMPDIR": str(folder / "tmp")}
        line = ["octave", "--no-gui", "--quiet", "--norc", "steps.m"]
        done = subprocess.run(line, env=environment, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
        assert not list((folder / "tmp").iterdir())
        return loadmat("out.mat", simplify_cells=True)

    return run


def same(ours, theirs):
    np.testing.assert_array_equal(ours, theirs)


@pytest.mark.parametrize(
    "options, settings",
    [
        ("'power_budget', '1 W', 'min-rate', 3e5", {"power_budget_w": 1, "min_rate": 3e5}),
        (
            "struct('objective', 'sum-rate', 'weights', [1 2 3 4] / 7), 'max_subchannels_per_user', Inf, "
            "'min_rate', 0, 'spend_all', true, 'power_order', false",
            {
                "objective": "sum-rate",
                "weights": np.arange(1, 5) / 7,
                "max_subchannels_per_user": "any",
                "min_rate": 0,
                "spend_all": True,
            },
        ),
    ],
)
def test_a_stack_has_the_numbers_of_python_with_indices_from_1(octave, options, settings):
    gains = nomakit.draw_channels(users=4, trials=4)
    gains[2] *= 1e-2
    out = octave(
        f"r = noma_solve(H, {options}, 'gradient', true); e = noma_evaluate(H, r, {options})",
        H=gains.transpose(1, 2, 0),
    )
    best, solved, scored = nomakit.solve_batch(gains, **settings), out["r"], out["e"]
    for name in ("status", "value", "upper_bound", "rate_bps"):
        same(solved[name], getattr(best, name))
    for name in ("power_matrix_w", "gradient"):
        same(solved[name].transpose(2, 0, 1), getattr(best, name))
    is_served = best.power_matrix_w.any(axis=1)
    same(solved["subchannel"][is_served], best.power_matrix_w.argmax(axis=1)[is_served] + 1)
    ours = nomakit.evaluate_batch(gains, best.power_matrix_w, best, **settings)
    for name in ("feasible", "value", "rate_bps", "share_of_optimum"):
        same(scored[name], getattr(ours, name))


def test_clusters_violations_single_powers_and_files(octave):
    gains = np.array([[900, 40, 12, 7], [30, 800, 55, 9]])
    np.savetxt(f"{AWKWARD}/-gains.csv", gains, delimiter=",")
    out = octave(
        """forms = {{[1 3], [4 2]}, [1 3; 4 2], '1,3/4,2'};
        file = [getenv('TMPDIR') '/../-gains.csv'];
        for at = 1:3, r = noma_solve(file, 'clusters', forms{at}); seats(at, :) = r.subchannel; end
        empty = noma_solve(H, 'clusters', {[1 2], []}, 'max_users_per_subchannel', 2, 'min_rate', 0);
        short = noma_evaluate(H, [0.1 0 0 1e-9; 0 0.1 0.4 0]);
        Q = [12 900 40; 55 30 800; 700 5 90];
        turned = struct('layout', 'users-by-subchannels', 'power_order', 0);
        again = noma_evaluate(Q, noma_solve(Q, turned), turned);
        P = [0.1 0 0 0.4; 0 0.1 0.4 0];
        rounded = noma_evaluate(H, single(P), 'power_budget_w', 1);
        strict = noma_evaluate(H, double(single(P)), 'power_budget_w', 1); said = lastwarn()""",
        H=gains,
    )
    same(out["seats"], [[1, 2, 1, 2]] * 3)
    assert out["r"]["status"] == "optimal"
    assert out["r"]["value"] == nomakit.solve(gains, clusters=[[0, 2], [1, 3]]).value
    assert out["again"]["share_of_optimum"] == 1
    assert out["empty"]["power_matrix_w"].shape == (2, 4)
    same(out["empty"]["subchannel"], [1, 1, 0, 0])
    assert (out["short"]["violations"]["constraint"], out["short"]["violations"]["user"]) == ("min-rate", 4)
    assert out["rounded"]["feasible"] and not out["strict"]["feasible"] and "rounding" in out["said"]


def test_errors_are_errors_and_text_never_reaches_the_shell(octave):
    calls = {
        "noma_solve([9 4], 'power_budget', 40)": "unit",
        "noma_solve([9 4], 'objective', '$(touch a) `touch a` ''; touch a; '' %s')": "'; touch a; ' %s",
        "noma_solve([9 4], 'x; touch a', 1)": "not an option",
        "noma_solve([9 4], 'objectiv', 'sum-rate')": "--objective",
        "noma_solve([9 4], 'objective')": "pairs",
        "noma_solve([9 NaN])": "NaN is not a gain",
        "noma_solve([9 4], 'clusters', {[0 1]})": "counted from 1",
        "noma_evaluate([9 4], [1 -1])": "user 1 has the power -1.0",
        "noma_evaluate([9 4], [1 1 1])": "1 subchannel \N{MULTIPLICATION SIGN} 2 users",
        "setenv('NOMA', 'nowhere'); noma_solve([9 4])": "Cannot run nowhere",
    }
    steps = [
        f"try, {call}; said{{end + 1}} = ''; catch e, said{{end + 1}} = e.message; end" for call in calls
    ]
    out = octave("\n".join(["said = {};", *steps, "clear e"]), unused=0)
    for words, said in zip(calls.values(), out["said"], strict=True):
        assert words in said
    assert not Path("a").exists()


def test_init_keeps_a_function_that_was_edited(noma):
    noma("init matlab")
    noma("init matlab")
    Path("noma_solve.m").unlink()
    Path("noma_evaluate.m").write_text("% mine")
    with pytest.raises(AssertionError, match="exists already"):
        noma("init matlab")
    assert Path("noma_evaluate.m").read_text() == "% mine" and not Path("noma_solve.m").exists()


def test_the_uplink_has_the_numbers_of_python(octave):
    gains = np.array([[30.0, 34, 36, 31], [33, 32, 30, 39]])
    options = "'link', 'uplink', 'user_power', {'1 W', '2 W', '0.5 W', '1 W'}, 'decoding_order', 'best'"
    options += ", 'weights', [1 2 3 4]"
    out = octave(f"r = noma_solve(H, {options}); e = noma_evaluate(H, r, {options})", H=gains)
    cell = dict(link="uplink", user_power="1 W, 2 W, 0.5 W, 1 W", decoding_order="best", weights=[1, 2, 3, 4])
    best = nomakit.solve(gains, **cell)
    same(out["r"]["power_matrix_w"], best.power_matrix_w)
    same([out["r"]["rate_bps"], out["e"]["rate_bps"]], [best.rate_bps] * 2)
