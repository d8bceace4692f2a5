import subprocess
import sys

import pytest


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def noma():
    """Runs the command, and returns what it prints."""

    def run(line):
        done = subprocess.run(
            [sys.executable, "-m", "nomakit", *line.split()], capture_output=True, encoding="utf-8"
        )
        # 3 is a result too: some draw has no feasible allocation.
        assert done.returncode in (0, 3), done.stderr
        return done.stdout

    return run
