"""The `errata` command. Each subcommand imports what it needs, so that `--help` loads no algebra."""

import gc
import os
import re
import signal
import sys
import tempfile
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from verify import __version__, defaults
from verify.derive.command import derive
from verify.manuscript.commands import coverage, draft
from verify.runner.files import audit_files, bundled, locate, write_whole

if TYPE_CHECKING:
    from verify.audit.model import Claim, Paper
    from verify.results import Audit
    from verify.runner.run import Runner

UNEXPECTED, BAD_INPUT, INTERNAL_ERROR = 1, 2, 3

app = typer.Typer(
    help="Check the algebra and the theorems of a dynamical-systems paper, and list its errata.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

File = Annotated[Path, typer.Argument(metavar="FILE", help="An audit file, or the name of a bundled paper.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Worker processes.  [default: one a core]")]
Timeout = Annotated[float, typer.Option(metavar="SECONDS", help="Time limit for each claim.")]
Memory = Annotated[int, typer.Option(metavar="MB", help="Memory limit for each worker.")]
Samples = Annotated[
    int, typer.Option(metavar="N", help="Examples tried against each claim beside its proof; 0 for none.")
]
NoCache = Annotated[bool, typer.Option("--no-cache", help="Neither read nor store earlier results.")]


class Export(StrEnum):
    markdown = "markdown"
    latex = "latex"
    script = "script"


def _print_version(asked: bool) -> None:
    if asked:
        print(f"errata {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Options that come before any subcommand."""


@app.command()
def check(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE", help="Audit files or folders; none for the bundled papers."),
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
    html: Annotated[Path | None, typer.Option(metavar="DIR", help="Write DIR/index.html.")] = None,
    jobs: Jobs = None,
    timeout: Timeout = defaults.TIMEOUT,
    memory: Memory = defaults.MEMORY,
    samples: Samples = defaults.SAMPLES,
    no_cache: NoCache = False,
) -> None:
    """Judge every claim of the audit files.

    Exit status: 0 if every verdict is the expected one, 1 if not, 2 for bad input, 3 for an internal error.
    """
    if html is not None:
        _require_writable(html, f"the report to {html}")
    with _runner(jobs, timeout, memory, samples, no_cache) as runner:
        papers = _load(runner, files or bundled())
        with _progress_bar(runner):
            audits = runner.check(papers)
    if json:
        from verify.report.json_document import dumps

        print(dumps(audits), flush=True)
    else:
        from verify.report.terminal import print_audits

        print_audits(audits)
    if html is not None:
        from verify.report.html import write_report

        with _writing(f"the report to {html}"):
            write_report(audits, html, runner.jobs, runner.cache_folder)
        print(f"Report: {html / 'index.html'}", file=sys.stderr if json else sys.stdout)
    if not all(finding.expected for audit in audits for finding in audit.findings):
        raise typer.Exit(UNEXPECTED)


@app.command()
def explain(
    file: File,
    claim_id: Annotated[str, typer.Argument(metavar="ID", help="The claim's id.")],
    jobs: Jobs = None,
    timeout: Timeout = defaults.TIMEOUT,
    memory: Memory = defaults.MEMORY,
    samples: Samples = defaults.SAMPLES,
    no_cache: NoCache = False,
) -> None:
    """Show one claim in full: as read, its verdict, the steps, and its causes."""
    from verify.report.terminal import print_explanation

    with _runner(jobs, timeout, memory, samples, no_cache) as runner:
        audit = _audit(runner, file, claim_id)
    print_explanation(audit, claim_id)


@app.command()
def export(
    file: File,
    form: Annotated[Export, typer.Option("--as", help="An errata list, or a SymPy script of a finding.")],
    claim_id: Annotated[str | None, typer.Option("--id", metavar="ID", help="Only this claim.")] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="OUT", help="A file; for every finding's script, a folder."),
    ] = None,
    jobs: Jobs = None,
    timeout: Timeout = defaults.TIMEOUT,
    memory: Memory = defaults.MEMORY,
    samples: Samples = defaults.SAMPLES,
    no_cache: NoCache = False,
) -> None:
    """Write the errata for a referee's letter, or a script that shows a finding without this tool."""
    every_script = form is Export.script and claim_id is None
    if every_script and output is None:
        _refuse("--as script needs --id ID for one finding, or -o FOLDER for all of them")
    if output is not None and output.resolve() == locate(file).resolve():
        _refuse(f"{output} is the audit file itself; choose another name for the export")
    with _runner(jobs, timeout, memory, samples, no_cache) as runner:
        audit = _audit(runner, file, claim_id)
    if output is None:
        sys.stdout.buffer.write(_exported(audit, form, claim_id).encode())
        return
    with _writing(str(output)):
        if every_script:
            _write_scripts(audit, output)
        else:
            _write(output, _exported(audit, form, claim_id))


app.command()(draft)
app.command()(coverage)
app.command()(derive)


def _exported(audit: "Audit", form: Export, claim_id: str | None) -> str:
    from dataclasses import replace

    from verify.report import letters
    from verify.report.script import script

    if claim_id is not None:
        finding = next(finding for finding in audit.findings if finding.claim.id == claim_id)
        if form is Export.script:
            what = f"{finding.claim.kind}, {finding.result.verdict}"
            return script(finding) or _refuse(
                f"claim {claim_id} ({what}) has no finding that a script can show"
            )
        shown = {claim_id}
        for _ in audit.findings:  # causes may have causes
            shown.update(*[other.cause for other in audit.findings if other.claim.id in shown])
        audit = replace(audit, findings=tuple(other for other in audit.findings if other.claim.id in shown))
    return letters.markdown(audit) if form is Export.markdown else letters.latex(audit)


def _write_scripts(audit: "Audit", folder: Path) -> None:
    from verify.report.script import script

    refuted = [finding for finding in audit.findings if finding.result.verdict == "refuted"]
    scripts = [(finding.claim.id, text) for finding in refuted if (text := script(finding))]
    for number, (claim_id, text) in enumerate(scripts, 1):
        # The number keeps names apart, and keeps a claim called `sympy` from shadowing the library.
        name = re.sub(r"[^\w@-]", "_", claim_id)[:60]
        _write(folder / f"{number:03}-{name}.py", text)
    print(f"Scripts for {len(scripts)} of {len(refuted)} refuted claims: {folder}")


def _write(path: Path, text: str) -> None:
    if path.exists() and not path.is_file():  # a pipe or a device is written to, not replaced
        path.write_bytes(text.encode())
    else:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path.resolve(), text)


def _audit(runner: "Runner", file: Path, claim_id: str | None) -> "Audit":
    """The whole file, or as much of it as one claim needs."""
    from verify.runner.focus import check_one

    if os.path.isdir(file):
        _refuse(f"{file} is a folder; name one audit file")
    [paper] = _load(runner, [file])
    claim = None if claim_id is None else _find(paper, claim_id)
    with _progress_bar(runner):
        return runner.check([paper])[0] if claim is None else check_one(runner, paper, claim)


def _find(paper: "Paper", claim_id: str) -> "Claim":
    from difflib import get_close_matches

    claims = {claim.id: claim for claim in paper.claims}
    if claim_id not in claims:
        containing = [name for name in claims if claim_id.lower() in name.lower()]
        near = list(dict.fromkeys(get_close_matches(claim_id, claims) + containing))[:6]
        hint = f"did you mean {', '.join(near)}?" if near else f"its ids begin {', '.join(list(claims)[:6])}"
        _refuse(f"{paper.path} has no claim {claim_id!r}" + (f"; {hint}" if claims else ""))
    return claims[claim_id]


def _load(runner: "Runner", arguments: list[Path]) -> list["Paper"]:
    """Every paper, or every file's problems at once."""
    problems: list[str] = []
    paths: dict[str, Path] = {}
    for argument in arguments:
        try:
            found = audit_files(argument) if argument.is_dir() else [locate(argument)]
        except OSError as error:
            problems.append(f"{argument}: {error.strerror}")
            continue
        if not found:
            problems.append(f"{argument}: this folder holds no audit file (*.toml)")
        for path in found:
            paths.setdefault(os.path.realpath(path), path)
    runner.warm_up(paths.values())
    from verify.audit.errors import AuditError
    from verify.audit.loader import load

    papers = []
    for path in paths.values():
        try:
            papers.append(load(path))
        except AuditError as error:
            problems.append(str(error))
    if problems:
        print(*problems, sep="\n\n", file=sys.stderr)
        raise typer.Exit(BAD_INPUT)
    return papers or _refuse("no audit file was named, and this installation has no bundled papers")


@contextmanager
def _runner(
    jobs: int | None, timeout: float, memory: int, samples: int, no_cache: bool
) -> Iterator["Runner"]:
    from verify.results import InternalError
    from verify.runner.run import BadOption, Runner

    try:
        with Runner(jobs=jobs, timeout=timeout, memory=memory, samples=samples, cache=not no_cache) as runner:
            yield runner
    except BadOption as error:
        _refuse(f"--{error}")
    except InternalError as error:
        _fail_internally(str(error))


@contextmanager
def _progress_bar(runner: "Runner") -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = ("Checking", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)
        runner.progress = lambda done, total: bar.update(task, completed=done, total=total)
        yield


def _require_writable(folder: Path, what: str) -> None:
    """Say so before the run, not after it, and leave nothing behind."""
    with _writing(what):
        nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
        if not nearest.is_dir():
            _refuse(f"cannot write {what}: {nearest} is not a folder")
        tempfile.TemporaryFile(dir=nearest).close()


@contextmanager
def _writing(what: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        _refuse(f"cannot write {what}: {error.strerror or error}")


def _refuse(message: str) -> NoReturn:
    print(f"errata: {message}", file=sys.stderr)
    raise typer.Exit(BAD_INPUT)


def _fail_internally(details: str) -> NoReturn:
    print(f"errata: internal error. The fault is in errata, not in the paper.\n{details}", file=sys.stderr)
    sys.exit(INTERNAL_ERROR)


def main() -> None:
    gc.set_threshold(100_000, 20, 20)  # formulas are many small objects without cycles
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # σ in a terminal that has none
    # Unwind as for Ctrl-C, so that workers are reaped and no half-written file stays.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        app(prog_name="errata")
    except OSError as error:  # such as a full disk behind standard output
        print(f"errata: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except Exception:  # Python's own status, 1, would read as a verdict
        _fail_internally(traceback.format_exc())
