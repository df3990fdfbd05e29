"""What the report writes, and which portraits it draws."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from report_support import hostile, paper, sample

from verify.report import easel, html, page, shelf
from verify.report.figures import figures
from verify.results import Audit, Finding, Result

AT = "kind = 'stability'\nsystem = 'S'\nat = ['b', 'a - b']\nis = 'saddle'\n"


def contents(folder):
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def audit_of(*rows):
    read = paper(*(f"id = 'c{k}'\n{keys}" for k, (keys, _) in enumerate(rows)))
    return Audit(read, tuple(Finding(claim, row[1]) for claim, row in zip(read.claims, rows, strict=True)))


def test_the_report_is_the_same_whatever_the_timings_and_keeps_other_files(tmp_path):
    audit = sample()
    slower = tuple(replace(f, result=replace(f.result, seconds=9.5)) for f in audit.findings)
    (tmp_path / "b").mkdir()
    (tmp_path / "b" / "notes.txt").write_text("mine")
    html.write_report([audit], tmp_path / "a")
    html.write_report([replace(audit, findings=slower)], tmp_path / "b")
    assert contents(tmp_path / "b") == contents(tmp_path / "a") | {"notes.txt": b"mine"}


def test_every_link_leads_somewhere_inside_the_folder_whatever_the_names(tmp_path):
    paths = ("a/p.toml", "b/p.toml", "P.toml", "index.toml")
    audits = [replace(sample(), paper=replace(sample().paper, path=Path(path))) for path in paths]
    html.write_report([*audits, hostile()], tmp_path / "out")
    files = contents(tmp_path / "out")
    assert len(contents(tmp_path)) == len({name.lower() for name in files})
    pages = {name: text.decode() for name, text in files.items() if name.endswith(".html")}
    assert len(pages) == 6
    for name, text in pages.items():
        ids = re.findall(r' id="([^"]*)"', text)
        assert len(ids) == len(set(ids))
        for address, anchor in re.findall(r'<a [^>]*href="([^"#]*)#?([^"]*)"', text):
            assert (address or name) in files
            assert not anchor or f' id="{anchor}"' in pages[address or name]


def test_a_full_disk_leaves_the_old_index(tmp_path, monkeypatch):
    def write(path, text):
        if path.suffix == ".tex":
            raise OSError("No space left on device")
        path.write_text(text, encoding="utf-8")

    (tmp_path / "index.html").write_text("old")
    monkeypatch.setattr(html, "write_whole", write)
    with pytest.raises(OSError, match="No space"):
        html.write_report([sample()], tmp_path)
    assert (tmp_path / "index.html").read_text() == "old"


def test_portraits_are_of_given_values_and_of_counterexamples():
    proved = Result("proved")
    caption, witness, anywhere = figures(
        audit_of(
            (AT, Result("refuted", witness={"a": "3", "b": "1/2"})),
            (AT + "given = ['a = 2b', '0.5 = b']", proved),
            (AT + "given = ['a = 1 and b = 1/2']", proved),
            (AT + "given = ['a = 1']", proved),
            ("kind = 'trace'\nsystem = 'S'\nprinted = '0'", Result("refuted", witness={"a": "5", "b": "5"})),
            (
                "kind = 'connection'\nsystem = 'S'\nfrom = ['a', '0']\ntoward = ['0', '0']\n"
                "given = ['a > 9']",
                Result("refuted"),
            ),
        )
    )
    assert (dict(caption.sketch.values), len(caption.given_by)) == ({"a": 1, "b": 0.5}, 2)
    assert (dict(witness.sketch.values), witness.sketch.marked) == ({"a": 3, "b": 0.5}, ((0.5, 2.5),))
    assert anywhere.sketch.admissible.kind == "connection"


def test_a_portrait_is_drawn_once_and_a_corrupt_copy_is_ignored(tmp_path, monkeypatch):
    audit = audit_of((AT + "given = ['a > b']", Result("refuted")))
    monkeypatch.setattr(shelf, "engine_version", lambda: "test")
    html.write_report([audit], tmp_path / "a", cache=tmp_path / "cache")
    [svg] = (tmp_path / "a").rglob("*.svg")
    assert (
        svg.read_bytes().startswith(b"<svg") and svg.name.encode() in contents(tmp_path / "a")["index.html"]
    )

    monkeypatch.setattr(easel._Painter, "draw", lambda self, sketch: None)
    html.write_report([audit], tmp_path / "b", cache=tmp_path / "cache")
    assert contents(tmp_path / "b") == contents(tmp_path / "a")

    for laid in (tmp_path / "cache").rglob("page-*"):
        laid.unlink()
    [kept] = (tmp_path / "cache").rglob("portrait-*")
    kept.write_text(kept.read_text().replace("<svg", "<gvs"))
    html.write_report([audit], tmp_path / "c", cache=tmp_path / "cache")
    assert b"could not be finished" in contents(tmp_path / "c")["index.html"]
    assert not list((tmp_path / "cache").rglob("page-*"))


def test_only_a_changed_paper_is_laid_out_again(tmp_path, monkeypatch):
    audit, other = sample(), hostile()
    first, *rest = audit.findings
    laid, real = [], page.pages
    monkeypatch.setattr(page, "pages", lambda audits, *more: laid.append(len(audits)) or real(audits, *more))

    def write(changed, folder="out"):
        html.write_report([changed, other], tmp_path / folder, cache=tmp_path / "cache")
        return contents(tmp_path / folder)

    fresh = write(audit)
    (tmp_path / "out" / "two.html").write_text("spoilt")
    slower = replace(first, result=replace(first.result, seconds=3.0))
    assert write(replace(audit, findings=(slower, *rest))) == fresh and laid == [2]
    for changed in (
        replace(audit, findings=(replace(first, claim=replace(first.claim, note="New")), *rest)),
        replace(audit, findings=(replace(first, result=Result("proved")), *rest)),
        replace(audit, paper=replace(audit.paper, define=())),
        replace(audit, impacts=()),
    ):
        assert write(changed)["two.html"] != fresh["two.html"]
        assert write(audit) == fresh
    assert laid == [2] + [1] * 8 and len(list((tmp_path / "cache").rglob("page-*"))) == 2


def test_a_drawing_past_its_limit_is_abandoned_and_not_remembered(tmp_path):
    [figure] = figures(audit_of((AT + "given = ['a = 2', 'b = 1']", Result("proved"))))
    assert easel.draw([figure.sketch], 1, shelf.Shelf(tmp_path), seconds=0.001) == {}
    assert not contents(tmp_path)


def test_what_fails_everywhere_is_shown_at_a_caption_that_it_admits():
    connection = "kind = 'connection'\nsystem = 'S'\nfrom = ['a', '0']\ntoward = ['0', '0']\n"
    low, high = figures(
        audit_of(
            (connection + "given = ['a > 2']", Result("refuted")),
            (AT + "given = ['a = 2', 'b = 1']", Result("proved")),
            ("kind = 'equilibria'\nsystem = 'S'\ncount = 9\ngiven = ['a = 3', 'b = 1']", Result("refuted")),
        )
    )
    assert not low.refutes and not low.sketch.marked
    assert [f.claim.id for f in high.refutes] == ["c2", "c0"] and high.sketch.marked == ((3, 0), (0, 0))


def test_portraits_are_drawn_by_this_copy_of_the_package_and_not_by_another_on_the_path(
    tmp_path, monkeypatch
):
    (tmp_path / "verify").mkdir()
    (tmp_path / "verify" / "__init__.py").touch()
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    html.write_report([audit_of((AT + "given = ['a = 2', 'b = 1']", Result("doubted")))], tmp_path / "out")
    assert len(list((tmp_path / "out").rglob("*.svg"))) == 1
    assert b"Doubted here" in contents(tmp_path / "out")["index.html"]
