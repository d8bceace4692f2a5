from collections.abc import Callable
from typing import TypeAlias

from ._convert import Floats, Source
from ._custom import Own

_Text: TypeAlias = tuple[str, str | None]
_Changes: TypeAlias = list[tuple[str, str]]

VERSION: str
SINGLE_PRECISION_TOLERANCE: float

class Batch:
    def __len__(self) -> int: ...
    def json(self, index: int) -> str: ...
    def headline(self, index: int) -> tuple[str, float | None]: ...

def command(arguments: list[str], launcher: list[str]) -> int: ...
def solve(
    gains: Source,
    settings: str,
    own: list[Own],
    threads: int | None,
    out: str | None,
    progress: Callable[[float | None, float | None], object] | None,
) -> tuple[Batch, bool, str]: ...
def evaluate(
    gains: Source, settings: str, path: str | None, json: str, threads: int | None
) -> tuple[str, bool]: ...
def negative_slack(settings: str) -> float: ...
def verify(gains: Source, solution: str, settings: str) -> str: ...
def load_gains(gains: Source, settings: str) -> Floats: ...
def inspect(path: str, settings: str) -> str: ...
def run(
    scenarios: list[_Text],
    changes: _Changes,
    own: list[Own],
    out: tuple[str, bool],
    how: tuple[int | None, str],
    /,
) -> str: ...
def draw_channels(scenario: _Text, changes: _Changes, at: str | None) -> Floats: ...
def minimize(
    function: Callable[[Floats], tuple[float, float]],
    bounds: list[tuple[float, float]],
    method: str,
    seed: int,
    settings: str,
    start: list[float] | None,
) -> tuple[list[float], float, float, list[float]]: ...
