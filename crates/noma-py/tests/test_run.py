import json
import sys
from pathlib import Path

import jsonschema
import nomakit
import numpy as np
import pandas as pd
import pytest

STUDY = {"trials": 6, "sweep": {"parameter": "cell.users", "values": range(4, 9, 4)}}


def test_the_result_is_the_commands_summary(noma):
    noma("reproduce fig3 --trials 2 --out cli")
    result = nomakit.run("fig3", trials=2)
    for table, name in [(result, "summary"), (result.claims, "claims")]:
        written = pd.read_csv(
            f"cli/{name}.csv",
            converters=dict.fromkeys(["mean", "ci_low", "ci_high"], float),
            keep_default_na=False,
        )
        pd.testing.assert_frame_equal(pd.DataFrame(table), written, check_dtype=False, check_exact=True)


def test_python_methods_give_the_numbers_of_their_built_in_twins():
    def ssa(problem):
        return nomakit.solve(problem.gains, pairing="ssa", power="equal").clusters

    def equal(problem, clusters):
        users = problem.gains.shape[1]
        return np.full(users, problem.power_budget_w / users)

    def study(pairing, power):
        return {**STUDY, "scheme": [{"name": "a", "pairing": pairing, "power": power}]}

    own = nomakit.run(study("mine", "flat"), pairings={"mine": ssa}, powers={"flat": equal}, threads=2)
    assert own == nomakit.run(study("ssa", "equal"))


def test_only_the_same_revision_resumes():
    calls = []

    def shuffle(problem):
        calls.append(problem.seed)
        return problem.rng.permutation(problem.gains.shape[1]).reshape(-1, 2)

    def run(revision, out="out"):
        return nomakit.run(
            {**STUDY, "scheme": [{"pairing": "mine"}]},
            out,
            pairings={"mine": shuffle},
            revision=revision,
            report=False,
        )

    assert run("1") == run("1") and len(calls) == 12 and len(set(calls)) == 6
    assert run("1") == run(None, "fresh")
    for revision in ["2", None]:
        with pytest.raises(ValueError, match="revision"):
            run(revision)


def test_an_exception_reaches_the_user_intact():
    raised = KeyError("mine")

    def broken(problem, clusters):
        raise raised

    study = {**STUDY, "scheme": [{"pairing": "ssa", "power": "mine"}]}
    with pytest.raises(KeyError) as caught:
        nomakit.run(study, powers={"mine": broken})
    assert caught.value is raised and caught.traceback[-1].name == "broken"
    with pytest.raises(ValueError, match="trial 0: 1 powers were given for 4 users"):
        nomakit.run(study, powers={"mine": lambda problem, clusters: [1.0]})


@pytest.mark.skipif(sys.version_info < (3, 11), reason="needs tomllib")
def test_the_schema_takes_our_scenarios_and_refuses_a_typo(noma):
    import tomllib

    schema = json.loads(noma("schema"))
    noma("init")
    files = [Path("study.toml"), *(Path(__file__).parents[3] / "scenarios").glob("*/*.toml")]
    assert len(files) > 9
    for file in files:
        jsonschema.validate(tomllib.loads(file.read_text()), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"scheme": [{"pairng": "ssa"}]}, schema)
