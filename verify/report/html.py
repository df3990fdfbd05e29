"""The HTML report: an index and a page for each paper. A paper that has not changed is not laid out again."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from verify import resources
from verify.report.escaping import slug
from verify.report.shelf import Shelf
from verify.results import Audit
from verify.runner.files import write_whole


def write_report(audits: Sequence[Audit], folder: Path, jobs: int = 1, cache: Path | None = None) -> None:
    """Write `folder/index.html` and what it links to. For one paper, that is the paper's own page.

    Everything is made before anything is written, each file is replaced whole, and the index comes last.
    Nothing is deleted. The same audits give the same bytes.
    """
    for address, content in _files(audits, jobs, Shelf(cache)).items():
        path = folder / address
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, content)


def _files(audits: Sequence[Audit], jobs: int, shelf: Shelf) -> dict[str, str]:
    """By address, the index last. Each paper has one place on the shelf, so editing does not fill it."""
    papers, alone = dict(zip(_names(audits), audits, strict=True)), len(audits) == 1
    design = [path.read_bytes() for path in sorted(resources.folder("reports").iterdir()) if path.is_file()]
    states = {name: shelf.digest(audit, design) for name, audit in papers.items()}
    places = {name: f"page-{shelf.digest(name, audit.paper.path, alone)}" for name, audit in papers.items()}
    made: dict[str, dict[str, Any]] = {}
    for name in papers:
        if (record := shelf.get(places[name])) and record["state"] == states[name]:
            made[name] = record
    if stale := [name for name in papers if name not in made]:
        from verify.report.page import pages, render

        for name, page in zip(
            stale, pages([papers[name] for name in stale], stale, jobs, shelf), strict=True
        ):
            own = {"index.html" if alone else page.address: render("paper.html", page=page, alone=alone)}
            made[name] = {
                "state": states[name],
                "files": page.files | own,
                "entry": render("entry.html", page=page),
            }
            if not page.unfinished:
                shelf.put(places[name], made[name])
    files = {address: content for name in papers for address, content in made[name]["files"].items()}
    if not alone:
        files["index.html"] = _index([made[name]["entry"] for name in papers], design, shelf)
    return files


def _index(entries: list[str], design: list[bytes], shelf: Shelf) -> str:
    state, record = shelf.digest(entries, design), shelf.get("index")
    if not record or record["state"] != state:
        from verify.report.page import render

        shelf.put("index", record := {"state": state, "text": render("index.html", entries=entries)})
    return str(record["text"])


def _names(audits: Sequence[Audit]) -> list[str]:
    names = ["index"]
    for audit in audits:
        name = stem = slug(audit.paper.path.stem)
        copy = 1
        while name in names:
            name = f"{stem}-{(copy := copy + 1)}"
        names.append(name)
    return names[1:]
