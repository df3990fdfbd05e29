"""Bytes to text, however the editor saved them."""

from __future__ import annotations

import codecs
from pathlib import Path

from verify.audit.errors import AuditError, Problem

MAX_BYTES = 50_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise AuditError([Problem(path, f"cannot read the file: {error.strerror}")]) from None
    if len(data) > MAX_BYTES:
        raise AuditError([Problem(path, f"the file is larger than {MAX_BYTES // 10**6} MB")])
    return decode(data, path)


def decode(data: bytes, path: Path = Path("<text>")) -> str:
    """Follow a byte-order mark; without one, take UTF-16, UTF-8 or the Western Windows code page."""
    for encoding in _candidates(data):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
    raise AuditError([Problem(path, "this is not text in a known encoding: save it as UTF-8", line, 1)])


def _candidates(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    head = data[:200]
    if head.count(0) > len(head) // 4:
        return ["utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"]
    # One stray byte in a UTF-8 file must not turn each of its other signs into two or three wrong ones.
    return ["utf-8", "cp1252"] if data.decode("utf-8", "ignore").isascii() else ["utf-8"]
