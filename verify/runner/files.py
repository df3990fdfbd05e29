"""Finding audit files, and writing a file whole. The pytest plugin loads this, so it stays light."""

from __future__ import annotations

import contextlib
import os
import re
from pathlib import Path

from verify.resources import folder

MARKS = {
    "format": r"format\s*=\s*\W?\d",
    "paper": r"\[\s*paper\s*\]",
    "symbols": r"\[\s*symbols\s*\]",
    "claim": r"\[\[?\s*claims?\s*\]|claim\s*=\s*\[",
}


def marks(path: Path) -> set[str]:
    """The signs of an audit file that `path` shows. It is not parsed: a broken one must be noticed too."""
    text = path.read_bytes().replace(b"\0", b"").replace(b"\r", b"\n").decode("ascii", "ignore")
    return {name for name, mark in MARKS.items() if re.search(rf"^[ \t]*(?:{mark})", text, re.MULTILINE)}


def audit_files(directory: Path) -> list[Path]:
    """The TOML files in a folder, but for those with no sign of being audit files, such as pyproject.toml."""

    def may_be_one(path: Path) -> bool:
        try:
            return path.is_file() and bool(marks(path))
        except OSError:
            return True  # the loader will say why it cannot be read

    named = (p for p in directory.iterdir() if p.suffix.lower() == ".toml" and not p.name.startswith("."))
    return sorted(filter(may_be_one, named))


def bundled() -> list[Path]:
    return sorted(folder("proofs").glob("*.toml"))


def locate(path: Path) -> Path:
    """`path`, or if there is no such file, the bundled paper of that name."""
    if os.path.lexists(path):
        return path
    return next((paper for paper in bundled() if str(path) == paper.stem), path)


def write_whole(path: Path, text: str) -> None:
    """Readers see the old file or the new one, never a part, whatever interrupts the writing."""
    draft = path.with_name(f".{os.urandom(8).hex()}.part")
    try:
        draft.write_bytes(text.encode())
        os.replace(draft, path)
    except BaseException:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise
