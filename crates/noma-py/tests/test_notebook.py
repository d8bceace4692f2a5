"""A user's own channel, a study that changes, and results as tables and plots."""

import gc
import pickle
import tempfile
from pathlib import Path

import matplotlib
import nomakit
import numpy as np
import pandas as pd
import pytest

matplotlib.use("agg")
NAME = "_<b>$x$ & y"


def study(values=(2, 4), **more):
    return {
        "trials": 20,
        "cell": {"users": 4, "objective": "sum-rate"},
        "channel": {"function": "surface"},
        "parameters": {"Scale": 50.0},
        "sweep": {"parameter": "parameters.elements", "values": values},
        "scheme": [{"name": NAME}, {"name": "ftpa", "pairing": "ssa", "power": "ftpa"}],
        **more,
    }


def surface(rng, users, subchannels, elements, Scale):
    return Scale * rng.rayleigh(size=(elements, subchannels, users)).sum(axis=0) ** 2


def run(scenario, out=None, function=surface, **keys):
    return nomakit.run(scenario, out, channels={"surface": function}, report=False, **keys)


def test_a_sweep_solves_the_draws_of_the_function_whatever_the_threads_or_shards():
    trials = pd.DataFrame(run(study()).trials())
    gains = nomakit.draw_channels(study(), at=4, channels={"surface": surface})
    assert gains.shape == (20, 2, 4) and len(np.unique(gains)) == gains.size
    own = trials[(trials.x == 4) & (trials.scheme == NAME)]
    assert own.sum_rate.tolist() == nomakit.solve_batch(gains, objective="sum-rate").value.tolist()
    run(study(), "parts", shard="1/2", revision="1")
    assert run(study(), "parts", threads=3, revision="1") == run(study("2:2:4"))
    assert run(study(seed=2)) != run(study())


def test_a_new_point_alone_is_computed_and_overwrite_replaces_a_changed_study():
    calls = []

    def counted(*arguments, elements, Scale):
        calls.append(elements)
        return surface(*arguments, elements, Scale)

    first = run(study(), "out", counted, revision="1")
    calls.clear()
    assert run(study([2, 3, 4]), "out", counted, revision="1", overwrite=True) == run(study([2, 3, 4]))
    assert calls == [3] * 20
    changed = study([2, 3, 4], parameters={"Scale": 9})
    for scenario, revision, words in (
        (changed, "1", "parameters.Scale: 50.0 stored, 9 now"),
        (study([2, 3, 4]), "2", "revision"),
        (study([2, 3, 4]), None, "give revision"),
    ):
        with pytest.raises(ValueError, match=words):
            run(scenario, "out", revision=revision)
    assert run(changed, "out", revision="1", overwrite=True) == run(changed)
    with pytest.raises(ValueError, match="have changed"):
        first.trials()


def test_parameters_arrive_as_written_and_values_are_read_as_a_files_are():
    seen = []

    def flat(rng, users, subchannels, **parameters):
        seen.append(parameters)
        return np.arange(1, users + 1) * parameters["phase"][1] * (1j if parameters["is_complex"] else 1)

    def draws(is_complex, **channel):
        scenario = study("0:0.5:1", parameters={"phase": np.array([0, 2]), "is_complex": is_complex})
        scenario["channel"] |= channel
        return nomakit.draw_channels(scenario, at=1, trials=1, channels={"surface": flat})[0].tolist()

    assert draws(False) == [[2, 4, 6, 8]] * 2
    assert type(seen[0]["elements"]) is float and seen[0]["phase"].tolist() == [0, 2]
    with pytest.warns(UserWarning, match="complex values are read as h"):
        assert draws(True, noise_power="4 W") == [[1, 4, 9, 16]] * 2
    assert draws(False, gains="power", noise_power="2 W") == [[1, 2, 3, 4]] * 2
    with pytest.warns(UserWarning, match="noise settings have no effect"):
        draws(False, noise_power="2 W")


def test_a_channels_mistakes_are_named_and_its_exception_arrives_as_it_was_raised():
    for function, kind, words in (
        (lambda *_, **__: 1 / 0, ZeroDivisionError, "division"),
        (lambda rng, users, subchannels, elements: 0, TypeError, "Scale"),
        (
            lambda *_, **__: np.ones((4, 2)),
            ValueError,
            r"\(2, 4\), or one for each user, not the shape \(4, 2\)",
        ),
        (lambda *_, **__: None, ValueError, "not None"),
        (lambda *_, **__: -np.ones((2, 4)), ValueError, "trial 0: the channel surface.*negative"),
    ):
        with pytest.raises(kind, match=words):
            run(study(), function=function)
    with pytest.raises(ValueError, match="channels="):
        nomakit.run(study())


def test_trials_are_the_export_of_this_run_and_go_with_their_summary(noma, monkeypatch):
    nomakit.run({"name": "other", "trials": 2, "cell": {"users": 2}, "scheme": [{}]}, "out", report=False)
    run(study(), "out", revision="1")
    summary = run(study(), "out", revision="1", trials=7)
    noma("export out --out all.csv")
    table = pd.read_csv("all.csv", converters={"sum_rate": float}).query("scenario == 'study' and trial < 7")
    trials = pd.DataFrame(pickle.loads(pickle.dumps(summary)).trials())
    assert list(trials) == list(table) and trials.sum_rate.tolist() == table.sum_rate.tolist()

    renamed = study()
    renamed["scheme"][0]["name"], renamed["scheme"][1]["name"] = "ftpa", NAME
    run(renamed, "out", revision="1")
    with pytest.raises(ValueError, match="have changed"):
        summary.trials()

    Path("tmp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", "tmp")
    assert len(run(study()).trials()["trial"]) == 80
    gc.collect()
    assert not list(Path("tmp").iterdir())


def test_plots_show_the_numbers_and_tables_keep_text_as_text():
    summary = run(study([4, 2]))
    ax = summary.plot("sum_rate")
    means = [row["mean"] for row in summary if (row["scheme"], row["metric"]) == (NAME, "sum_rate")]
    assert ax.lines[0].get_xydata().tolist() == [[2, means[1]], [4, means[0]]]
    assert (ax.get_xlabel(), len(ax.get_legend().texts)) == ("elements", 2) and "bit/s" in ax.get_ylabel()
    assert summary.plot("ee", ax) is ax
    with pytest.raises(ValueError, match="sum_rate"):
        summary.plot("sumrate")
    assert "&lt;b&gt;" in summary._repr_html_() and "<b>" not in summary._repr_html_()

    gains = nomakit.draw_channels(users=6, trials=70)
    solution, batch = nomakit.solve(gains[0]), nomakit.solve_batch(gains)
    ax = solution.plot()
    ax.figure.savefig("plot.png")
    heights = [power for cluster in solution.subchannels for power in cluster.power_w]
    assert [bar.get_height() for bar in ax.patches] == pytest.approx(heights)
    assert sorted(" ".join(text.get_text() for text in ax.texts).split()) == list("012345")
    scores = nomakit.evaluate_batch(gains, batch.power_matrix_w, batch)
    for result, rows in ((solution, 6), (nomakit.evaluate(gains[0], solution), 6), (batch, 60), (scores, 60)):
        assert (
            result._repr_html_().count("<tr>") == 1 + rows and f"{solution.value:.6g}" in result._repr_html_()
        )


@pytest.mark.parametrize("keys", [{}, {"ranks": [0, 3], "candidates": 5}])
def test_positions_give_the_path_loss_of_the_gains(keys):
    keys = {"users": 2, "fading": "none", "trials": 2000, **keys}
    positions, gains = nomakit.draw_positions(**keys), nomakit.draw_channels(**keys)[:, 0]
    loss_db = 128.1 + 37.6 * np.log10(np.linalg.norm(positions, axis=-1) / 1e3) + 20
    assert gains == pytest.approx(10 ** (-loss_db / 10) / (10**-20.4 * 5e6), rel=1e-9)
    assert (positions > 0).mean(axis=0) == pytest.approx(0.5, abs=0.04)
    with pytest.raises(ValueError, match="no positions"):
        nomakit.draw_positions(mean_gains=[1, 2])
