"""Follows each tutorial, block by block, as a reader would."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).parents[3]
matplotlib.use("agg")


def follow(page, noma, until="\0"):
    text, script = (ROOT / page).read_text(encoding="utf-8").split(until)[0], ""
    for block in re.finditer(r"^```(\w+)\n(.*?)^```", text, re.S | re.M):
        language, code = block.groups()
        if language == "python":
            script += code
        elif language == "sh":
            for line in code.splitlines():
                noma(line.removeprefix("noma "))
        else:
            name = re.findall(r"Save this as\s+`(.+?)`", text[: block.start()])[-1]
            Path(name).write_text(code)
            if language == "matlab":
                path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
                subprocess.run(
                    ["octave", "--no-gui", "--quiet", "--norc", name], check=True, env=os.environ | path
                )
    Path("script.py").write_text(script, encoding="utf-8")
    return runpy.run_path("script.py")


@pytest.mark.parametrize(
    "page, figure",
    [
        ("python", "mine"),
        ("study", "residual"),
        ("matlab", "compare"),
        ("two-users", "outage"),
        ("drone", "drone"),
    ],
)
def test_a_tutorial_ends_in_the_picture_that_it_shows(noma, page, figure):
    if page == "matlab" and not shutil.which("octave"):
        pytest.skip("needs Octave")
    follow(f"docs/tutorials/{page}.md", noma)
    assert (pd.read_csv("results/summary.csv").query("metric == 'feasible'")["mean"] > 0).all()
    shown = (ROOT / f"docs/tutorials/{page}.svg").read_text(encoding="utf-8")
    assert Path(f"results/figures/{figure}.svg").read_text(encoding="utf-8") == shown


def test_the_drone_climbs_as_high_as_a_search_of_the_whole_field(noma):
    script = follow("docs/tutorials/drone.md", noma, until="## A sweep")
    field = np.stack(np.meshgrid(*[np.linspace(-500, 500, 41)] * 2), -1).reshape(-1, 2)
    gains = [script["gains_at"](drone, 100, script["ground"], script["fading"])[0] for drone in field]
    values = script["nomakit"].solve_batch(gains, **script["cell"]).value
    assert script["best"].value > 0.999 * values.max() > 1.01 * values[len(field) // 2]


def test_the_packages_readme_runs(noma):
    assert follow("crates/noma-py/README.md", noma)["best"].status == "optimal"


@pytest.mark.parametrize(
    "page", "algorithms command figures files model optimum python runs scenarios textbook uplink".split()
)
def test_a_page_opens_with_an_example_that_runs(noma, page):
    lines = []
    script = follow(f"docs/{page}.md", lambda line: lines.append(noma(line)), until="\n## ")
    assert lines or "nomakit" in script


def test_the_uplinks_outage_curves_have_their_theory(noma):
    follow("docs/uplink.md", noma)
    theory = pd.read_csv("pair/theory.csv").query("metric == 'decoding_outage'")
    assert len(theory) == 9 and theory.iloc[-1]["theory"] == pytest.approx(0.0665, abs=1e-3)


def test_the_uplink_template_gives_the_figure_of_the_results(noma):
    noma("init uplink")
    noma("run uplink.toml --out results")
    shown = (ROOT / "docs/figures/uplink.svg").read_text(encoding="utf-8")
    assert Path("results/figures/uplink.svg").read_text(encoding="utf-8") == shown


def test_the_readmes_python_runs(noma):
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", text, re.S)[1], script := {})
    assert script["best"].status == "optimal"
