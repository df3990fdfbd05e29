"""`errata derive`. Imports wait for a call, so that `errata --help` stays quick."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from verify import defaults
from verify.runner.files import locate, write_whole

if TYPE_CHECKING:
    from verify.derive.model import Model

UNFINISHED, BAD_INPUT = 1, 2
MAX_TIMEOUT = 1_000_000


def derive(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="An audit file, or the name of a bundled paper.")
    ],
    system: Annotated[str | None, typer.Option(metavar="NAME", help="Only this system.")] = None,
    at: Annotated[
        list[str] | None, typer.Option(metavar="VALUES", help="Parameter values, as in 'A=0.1, B=1/3'.")
    ] = None,
    latex: Annotated[bool, typer.Option("--latex", help="Write LaTeX instead of text.")] = False,
    portrait: Annotated[
        Path | None, typer.Option(metavar="OUT.svg", help="Draw the phase portrait at the values of --at.")
    ] = None,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="Time limit for each system, and for the portrait.")
    ] = defaults.TIMEOUT,
) -> None:
    """Work out a file's systems: Jacobian, equilibria, stability conditions and Hopf thresholds.

    Exit status: 0 if it finished, 1 if a limit cut it short, 2 for bad input.
    """
    from verify.derive.limited import Stopped, limited
    from verify.derive.lines import as_latex, as_text, say

    if not 0 < timeout <= MAX_TIMEOUT:
        _refuse(f"--timeout must be a positive number of seconds, at most {MAX_TIMEOUT:,}")
    models = _models(file, system, at or [])
    if portrait is not None:
        _draw(models, portrait, timeout)
    finished = True
    for k, model in enumerate(models):
        print(end="\n\n" * bool(k))
        try:
            for line in limited("verify.derive.derivation:written", (model, latex), timeout):
                print(line, flush=True)
        except Stopped as reason:
            finished = False
            note = say(f"The derivation of {model.system.name} stops here, unfinished: {reason}.")
            print(as_latex(note) if latex else as_text(note), flush=True)
    if not finished:
        raise typer.Exit(UNFINISHED)


def _models(file: Path, name: str | None, entries: list[str]) -> list[Model]:
    from verify.audit.errors import AuditError
    from verify.audit.loader import load
    from verify.derive.model import BadValue, Model, read_values

    if file.suffix.lower() in (".tex", ".md"):
        _refuse(f"{file} is a manuscript; make an audit file of it with `errata draft`, and derive that")
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 10_000))  # deep formulas must reach the worker
    try:
        paper = load(locate(file))
    except AuditError as error:
        print(error, file=sys.stderr)
        raise typer.Exit(BAD_INPUT) from None
    if not paper.systems:
        _refuse(f"{file} has no system; add one under [system.NAME]")
    systems = [system for system in paper.systems if name in (None, system.name)]
    if not systems:
        _refuse(f"{file} has no system {name!r}; it has {', '.join(s.name for s in paper.systems)}")
    try:
        values = read_values(entries, paper, systems)
        return [Model.of(paper, system, values) for system in systems]
    except BadValue as error:
        _refuse(f"--at: {error}")


def _draw(models: list[Model], path: Path, seconds: float) -> None:
    from verify.derive.limited import Stopped, limited

    if len(models) > 1:
        _refuse(f"--portrait needs --system, one of {', '.join(model.system.name for model in models)}")
    [model] = models
    if (size := len(model.system.variables)) != 2:
        _refuse(f"--portrait needs 2 state variables, and {model.system.name} has {size}")
    if model.parameters:
        _refuse(f"--portrait needs every parameter's value; add to --at: {', '.join(model.parameters)}")
    if path.suffix.lower() != ".svg" or (path.exists() and not path.is_file()):
        _refuse(f"--portrait writes an SVG file; {path} is not the name of one")
    try:
        [svg] = limited("verify.derive.derivation:portrait", (model,), seconds)
        write_whole(path.resolve(), svg)
    except Stopped as reason:
        _refuse(f"--portrait: {reason}")
    except OSError as error:
        _refuse(f"cannot write {path}: {error.strerror}")
    print(f"Portrait: {path}", file=sys.stderr)


def _refuse(message: str) -> NoReturn:
    print(f"errata: {message}", file=sys.stderr)
    raise typer.Exit(BAD_INPUT)
