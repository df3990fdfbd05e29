"""Makes each claim of an audit file a pytest item.

pytest loads this in every project of the environment, so it does nothing until it meets an audit file.
"""

from __future__ import annotations

from pathlib import Path

import pytest

from verify import defaults


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("errata", "claims of audit files").addoption
    add(
        "--errata-timeout",
        type=float,
        default=defaults.TIMEOUT,
        metavar="SECONDS",
        help="limit for each claim",
    )
    add("--errata-memory", type=int, default=defaults.MEMORY, metavar="MB", help="limit for each worker")
    add("--errata-samples", type=int, default=defaults.SAMPLES, metavar="N", help="examples tried on a claim")
    add("--errata-no-cache", action="store_true", help="neither read nor store earlier results")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if file_path.suffix.lower() != ".toml" or file_path.name.startswith("."):
        return None
    from verify.runner.files import marks

    try:
        found = marks(file_path)
    except OSError:
        return None
    # Another tool's file may well have a `[[claim]]` or a `[paper]`. One named by hand needs less proof.
    needed = 1 if parent.session.isinitpath(file_path) else 2 if "claim" in found else 3
    if len(found) < needed:
        return None
    from verify.pytest_items import AuditFile

    return AuditFile.from_parent(parent, path=file_path)
