"""Check the printed claims of a dynamical-systems paper.

    audit = verify.check("paper.toml")
    verify.write_report(audit, "out")

Importing this package loads nothing else, because pytest imports it in every project.
"""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from verify import defaults

if TYPE_CHECKING:
    from collections.abc import Iterable

    from verify.audit.errors import AuditError
    from verify.audit.model import Claim, Paper
    from verify.results import Audit, Finding, Impact, InternalError, Part, Repair, Result, Step, Value

__version__ = "0.1.0"
__all__ = [
    "Audit",
    "AuditError",
    "Claim",
    "Finding",
    "Impact",
    "InternalError",
    "Paper",
    "Part",
    "Repair",
    "Result",
    "Step",
    "Value",
    "check",
    "load",
    "write_report",
]


def load(path: str | Path) -> Paper:
    """Read an audit file, or the bundled paper of that name. `AuditError` lists all that is wrong with it."""
    from verify.audit import loader
    from verify.runner.files import locate

    return loader.load(locate(Path(path)))


def check(
    paper: Paper | str | Path,
    *,
    jobs: int | None = None,
    timeout: float = defaults.TIMEOUT,
    samples: int = defaults.SAMPLES,
    cache: bool | str | Path = True,
    memory: int = defaults.MEMORY,
) -> Audit:
    """Judge every claim, in `jobs` worker processes (default: one a core).

    `timeout` (seconds) and `memory` (MB) limit each claim. `cache` is on, off, or a folder.
    Raises `InternalError`, with the claim's id, if the engine contradicts itself.
    """
    from verify.audit.model import Paper
    from verify.runner.run import Runner

    with Runner(jobs=jobs, timeout=timeout, samples=samples, cache=cache, memory=memory) as runner:
        return runner.check([paper if isinstance(paper, Paper) else load(paper)])[0]


def write_report(audits: Audit | Iterable[Audit], folder: str | Path) -> None:
    """Write `folder/index.html` and what it links to."""
    from verify.report import html
    from verify.results import Audit

    html.write_report([audits] if isinstance(audits, Audit) else list(audits), Path(folder))


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    homes = {"AuditError": "audit.errors", "Claim": "audit.model", "Paper": "audit.model"}
    return getattr(import_module(f"{__name__}.{homes.get(name, 'results')}"), name)


def __dir__() -> list[str]:
    return __all__
