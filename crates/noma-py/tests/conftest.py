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
        return subprocess.run([sys.executable, "-m", "nomakit", *line.split()], check=True, stdout=subprocess.PIPE, text=True).stdout

    return run
