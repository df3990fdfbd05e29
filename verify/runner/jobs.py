"""What is asked of a worker, and what comes back."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import cache
from types import UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

from verify.audit.model import Assertion
from verify.results import Result

EXAMINE_SECONDS = 20.0


@dataclass(frozen=True)
class Job:
    assertion: Assertion
    samples: int
    seconds: float
    examine: bool
    """Whether a refutation is followed by the search for its extent and repair."""

    @property
    def examine_seconds(self) -> float:
        """A budget of its own, so that the search finds the same after a slow verdict as a quick one."""
        return min(self.seconds, EXAMINE_SECONDS)


@dataclass(frozen=True)
class Outcome:
    result: Result
    complete: bool = True
    """False if a limit or a crash cut the work short: another run may do better, so it is not cached."""


def hard_limit(seconds: float) -> float:
    """When a worker is killed: a little after the engine's own budget, so that it can stop and say why."""
    return seconds + min(2.0, 0.5 + seconds / 10)


def encode(value: object) -> str:
    """One line of JSON. Results never travel or rest as pickles, which could run code or load algebra."""
    return json.dumps(value, default=vars, separators=(",", ":"))


def decode(fields: dict[str, Any]) -> Result:
    return _decoder(Result)(fields)


@cache
def _decoder(hint: Any) -> Callable[[Any], Any]:
    """Rebuilds the tuples and dataclasses that JSON flattened, following the type hints."""
    if isinstance(hint, type) and is_dataclass(hint):
        fields = {name: _decoder(inner) for name, inner in get_type_hints(hint).items()}
        return lambda data: hint(**{name: fields[name](value) for name, value in data.items()})
    if get_origin(hint) is tuple:
        item = _decoder(get_args(hint)[0])
        return lambda data: tuple(map(item, data))
    if get_origin(hint) in (Union, UnionType):
        present = _decoder(get_args(hint)[0])
        return lambda data: None if data is None else present(data)
    return lambda data: data
