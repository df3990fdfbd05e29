"""The pytest nodes for an audit file and its claims. Items are independent, so xdist can spread them."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

from verify.audit.errors import AuditError
from verify.audit.loader import load
from verify.audit.model import Claim, Paper
from verify.results import Finding, InternalError, Repair, Result
from verify.runner.run import BadOption, Runner

RUNNER = pytest.StashKey[Runner]()
FAULTS = ("refuted", "doubted", "vacuous")


class ClaimFailure(Exception):
    """Shown as its message alone: a traceback would point at this plugin, not at the paper."""


class AuditFile(pytest.File):
    def collect(self) -> Iterator[ClaimItem]:
        try:
            paper = load(self.path)
            runner = _runner(self.config)
        except AuditError as error:
            raise self.CollectError(str(error)) from None
        except BadOption as error:
            raise self.CollectError(f"--errata-{error}") from None
        for claim in paper.claims:
            yield ClaimItem.from_parent(self, name=claim.id, paper=paper, claim=claim, runner=runner)


class ClaimItem(pytest.Item):
    def __init__(self, *, paper: Paper, claim: Claim, runner: Runner, **node: Any) -> None:
        super().__init__(**node)
        self.paper, self.claim, self.runner = paper, claim, runner
        self.extra_keyword_matches.add(claim.kind)
        if claim.kind == "prose" and Finding(claim, Result("unchecked")).expected:
            self.add_marker(pytest.mark.skip(reason=claim.note or "prose is not checked"))

    def runtest(self) -> None:
        [result] = self.runner.judge([(self.paper, self.claim)])
        self.user_properties.append(("verdict", result.verdict))
        if not Finding(self.claim, result).expected:
            raise ClaimFailure(self._account(result))
        if result.verdict in FAULTS:
            # Marked only now, because the correction is part of the result.
            self.add_marker(pytest.mark.xfail(reason=_headline(result), raises=ClaimFailure, strict=True))
            raise ClaimFailure(self._account(result))
        if result.verdict == "undecided":  # expected, but an open question never shows as passed
            pytest.skip(f"undecided: {result.reason}")

    def repr_failure(self, excinfo: pytest.ExceptionInfo[BaseException], style: Any = None) -> Any:
        if isinstance(excinfo.value, ClaimFailure):
            return str(excinfo.value)
        if isinstance(excinfo.value, InternalError):
            return f"internal error in errata: {excinfo.value}"
        return super().repr_failure(excinfo, style)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, max(self.claim.line - 1, 0), f"claim {self.name}"

    def _account(self, result: Result) -> str:
        claim = self.claim
        details = {
            "where": claim.where,
            "reason": result.reason,
            "witness": _witness(result),
            **{value.label: value.exact or value.decimal for value in result.values},
            "correction": result.correction,
            **{part.label: _corrected(part.verdict, part.correction) for part in result.parts},
            "repair": result.repair and _mended(result.repair),
        }
        lines = [
            f"{result.verdict}, but expected {claim.expect or 'to hold'} ({self.path.name}:{claim.line})"
        ]
        return "\n".join(lines + [f"  {label}: {text}" for label, text in details.items() if text])


def _headline(result: Result) -> str:
    """What a known erratum should say, or failing that, why it is one."""
    if result.correction:
        return _corrected(result.verdict, result.correction)
    if result.repair:
        return _corrected(result.verdict, f"{result.repair.key} = {result.repair.formula}")
    if parts := [f"{part.correction} ({part.label})" for part in result.parts if part.correction]:
        return _corrected(result.verdict, "; ".join(parts))
    at = f" at {_witness(result)}" if result.witness else ""
    return f"{result.verdict}{at}: {result.reason or result.method}"


def _mended(repair: Repair) -> str:
    return repair.says if repair.says.endswith(repair.formula) else f"{repair.says}: {repair.formula}"


def _corrected(verdict: str, correction: str | None) -> str:
    return f"{verdict}; should be {correction}" if correction else verdict


def _witness(result: Result) -> str:
    return ", ".join(f"{name} = {value}" for name, value in (result.witness or {}).items())


def _runner(config: pytest.Config) -> Runner:
    """One worker for the session, started by the first claim that is not in the cache."""
    if RUNNER not in config.stash:
        config.stash[RUNNER] = Runner(
            jobs=1,
            timeout=config.getoption("errata_timeout"),
            memory=config.getoption("errata_memory"),
            samples=config.getoption("errata_samples"),
            cache=not config.getoption("errata_no_cache"),
        )
        config.add_cleanup(config.stash[RUNNER].close)
    return config.stash[RUNNER]
