"""`errata draft` and `errata coverage`. Imports wait for a call, so that `errata --help` stays quick."""

from __future__ import annotations

import os
import shlex
import sys
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from verify.runner.files import locate, write_whole


def draft(
    manuscript: Annotated[Path, typer.Argument(help="A LaTeX or Markdown file.", show_default=False)],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The audit file to write. Default: standard output.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the output file if it exists.")] = False,
) -> None:
    """Draft an audit file from a manuscript."""
    from verify.manuscript.drafting import draft_audit
    from verify.manuscript.source import ManuscriptError

    output = None if output == Path("-") else output
    try:
        result = draft_audit(manuscript)
    except ManuscriptError as error:
        _refuse(str(error))
    if output is None:
        sys.stdout.write(result.text)
    else:
        _save(result.text, output, force, result.sources)
    for warning in result.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    print(
        f"{output or manuscript}: {_count(result.systems, 'system')}, {_count(result.claims, 'claim')}, "
        f"{_count(result.stubs, 'commented stub')}",
        file=sys.stderr,
    )
    if output and result.claims:
        command = shlex.join(["errata", "check", str(output)])
        print(f"Review the guessed signs under [symbols], then run: {command}", file=sys.stderr)


def coverage(
    file: Annotated[
        Path, typer.Argument(help="An audit file, or the name of a bundled paper.", show_default=False)
    ],
    source: Annotated[Path, typer.Option("--source", help="The manuscript that its `lines` refer to.")],
) -> None:
    """List the manuscript's displayed formulas that no claim covers."""
    from verify.audit.errors import AuditError
    from verify.audit.loader import load
    from verify.manuscript.coverage import describe_coverage
    from verify.manuscript.document import read_document
    from verify.manuscript.source import ManuscriptError

    try:
        paper, document = load(locate(file)), read_document(source)
    except (AuditError, ManuscriptError) as error:
        _refuse(str(error))
    for warning in document.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    print(describe_coverage(paper, document))


def _save(text: str, output: Path, force: bool, sources: tuple[Path, ...]) -> None:
    """Write the draft whole or not at all: the file that it replaces may hold hours of editing."""
    try:
        if output.exists() and any(output.samefile(source) for source in sources):
            _refuse(f"{output}: this is the manuscript itself; choose another name for the draft")
        if os.path.lexists(output) and not force:
            _refuse(f"{output}: exists already; choose another name, or pass --force to replace it")
        if output.exists() and not output.is_file():
            _refuse(f"{output}: not a regular file")
        write_whole(output, text)
    except OSError as error:
        _refuse(f"{output}: cannot write: {error.strerror}")


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _refuse(message: str) -> NoReturn:
    print(message, file=sys.stderr)
    raise typer.Exit(2)
