"""Audit files for `fake_engine`, and processes that use it."""

import os
import sys
from pathlib import Path

import pytest

from verify.runner import process

HOOKS = {"JUDGE": "fake_engine:judge", "EXAMINE": "fake_engine:examine"}
USE_FAKE = f"""\
import sys
sys.path.append({str(Path(__file__).parent)!r})
from verify.runner import process
vars(process).update({HOOKS!r})
"""
FAKE_ERRATA = [sys.executable, "-P", "-c", USE_FAKE + "from verify.cli import main; main()"]


@pytest.fixture(name="calls")
def fake_engine(tmp_path, monkeypatch):
    """The fake engine, an empty folder and an empty cache. Gives the calls so far: (pid, order, samples)."""
    for name, value in HOOKS.items():
        monkeypatch.setattr(process, name, value)
    log = tmp_path / "calls.log"
    log.touch()
    monkeypatch.setenv("FAKE_ENGINE_LOG", os.fspath(log))
    monkeypatch.setenv("ERRATA_CACHE_DIR", os.fspath(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    return lambda: [tuple(line.split()) for line in log.read_text().splitlines()]


def audit_file(name, *orders, **extra):
    """One claim for each order, which is also its id. `extra` adds lines to the claim of that id."""
    text = f"format = 1\n[paper]\ntitle = 'Orders σ'\n[symbols]\nreal = {list(orders)!r}\n"
    for order in orders:
        text += f"[[claim]]\nid = '{order}'\nprinted = '{order} > 0'\n{extra.get(order, '')}\n"
    Path(name).write_text(text, encoding="utf-8")
    return name
