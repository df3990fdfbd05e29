"""Keeps the costly parts of a report between runs. Whatever goes wrong here only costs time."""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import is_dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any

from verify.audit.model import Assertion, System
from verify.language.tree import Expr, Matrix, Statement
from verify.results import Result
from verify.runner.files import write_whole
from verify.runner.fingerprint import Fingerprints, engine_version


class Shelf:
    """Records rest beside the engine's results, and are dropped with them. With no cache, it stays empty."""

    def __init__(self, cache: Path | None) -> None:
        self._folder = cache and cache / "results" / engine_version()
        self._fingerprints = Fingerprints()

    def key(self, what: str, assertion: Assertion, *details: object) -> str:
        return f"{what}-{_digest(ascii((self._fingerprints.of(assertion), details)))}"

    def digest(self, *values: object) -> str:
        """Of audits and their parts. Every field counts, but for a result's time."""
        return _digest(ascii(self._plain(values))) if self._folder else ""

    def _plain(self, value: object) -> object:
        match value:
            case str() | int() | None:
                return value
            case tuple() | list():
                return [self._plain(item) for item in value]
            case Result():
                return vars(value) | {"seconds": 0}
            case Assertion():
                return self._fingerprints.of(value)
            case System():
                return self._fingerprints.of(Assertion("", system=value))
            case Expr() | Statement() | Matrix():
                return self._fingerprints.of(Assertion("", printed=value))
        return self._plain(tuple(vars(value).values())) if is_dataclass(value) else value

    def get(self, key: str) -> dict[str, Any] | None:
        if self._folder:
            with suppress(OSError, ValueError):
                checksum, _, payload = (self._folder / key).read_text(encoding="ascii").partition("\n")
                if checksum == _digest(key + payload):
                    return dict(json.loads(payload))
        return None

    def put(self, key: str, record: dict[str, Any]) -> None:
        if self._folder:
            with suppress(OSError):
                payload = json.dumps(record)
                self._folder.mkdir(parents=True, exist_ok=True)
                write_whole(self._folder / key, f"{_digest(key + payload)}\n{payload}")


def _digest(text: str) -> str:
    return sha256(text.encode()).hexdigest()
