"""Reading a manuscript: files, macros, places, and the cutting of displays into clauses."""

import pytest

from verify.manuscript.document import read_document
from verify.manuscript.macros import Expander
from verify.manuscript.source import ManuscriptError
from verify.manuscript.typography import pieces


def document(tmp_path, text, name="paper.tex"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return read_document(tmp_path / name)


def places(found):
    return [(clause.text, clause.lines, clause.where) for clause in found.clauses]


@pytest.mark.parametrize(
    ("display", "sides"),
    [
        (r"a &= b \\ &\quad + c \\ &= d.", [("a", "b + c", "d")]),
        (r"a &= b, & c &= d \\[2mm] e &= f \nonumber", [("a", "b"), ("c", "d"), ("e", "f")]),
        (r"a = b \text{ and } c = d \quad (3)", [("a", "b"), ("c", "d")]),
        (r"a = b \left( c \right. \\ \left. + d \right) \tag{2}", [("a", "b ( c + d )")]),
        (r"a = 0,5, \; b = f(x, y)", [("a", "0,5"), ("b", "f(x, y)")]),
        (r"\left\{\begin{array}{l} a = b \\ c = d \end{array}\right.", [("a", "b"), ("c", "d")]),
        (r"a = b \\ c", [("a", "b ? c")]),
        (r"a = b - \\ - c", [("a", "b - ? - c")]),
    ],
)
def test_displays_are_cut_into_clauses(display, sides):
    assert [piece.sides for piece in pieces(display)] == sides


def test_latex_places_follow_the_numbering(tmp_path):
    found = document(
        tmp_path,
        r"""\newtheorem{thm}{Theorem}[section]\newtheorem{lem}[thm]{Lemma}
\begin{document}
\section{One} $a = 1$ % $b = 2$
\section{Two}\subsection{More} 100\% of $c = 3$
\begin{thm} x \end{thm} \begin{lem} $d = 4$ \end{lem}
\begin{proof} \begin{align}
  e &= 5 \\
  % f &= 6 \\
  g &= 7
     + h
\end{align} \end{proof}
\begin{verbatim} $i = 8$ \end{verbatim} \iffalse $j = 9$ \fi
\end{document} $k = 10$""",
    )
    assert places(found) == [
        ("a = 1", (3,), "Section 1"),
        ("c = 3", (4,), "Section 2.1"),
        ("d = 4", (5,), "Lemma 2.2"),
        ("e = 5", (7,), "Proof of Lemma 2.2"),
        ("g = 7 + h", (9, 10), "Proof of Lemma 2.2"),
    ]


def test_markdown_places_skip_code_and_comments(tmp_path):
    text = (
        "1. Modelo\n\n$a = 1$ y `$b = 2$` <!-- $c = 3$ -->\n\n```python\n$d = 4$\n```\n\n"
        "**Lema 2.1.** \\( e = 5 \\)\n\nDemostración:\n\n```math\nf = 6\n```\n\n$$g = h$$\n\n$$= i$$\n"
    )
    assert places(document(tmp_path, text, "paper.md")) == [
        ("a = 1", (3,), "Section 1"),
        ("e = 5", (9,), "Lema 2.1"),
        ("f = 6", (14,), "Proof of Lema 2.1"),
        ("g = h = i", (17, 19), "Proof of Lema 2.1"),
    ]


def test_macros_expand_and_keep_lines():
    text = "\\newcommand{\\D}[2][t]{\\frac{d#2}\n{d#1}}\\def\\b{\\beta}\n\\D{\nx} \\D[s]\\b\nend"
    expanded = Expander().expand(text)
    assert "".join(expanded.split()) == r"\frac{dx}{dt}\frac{d\beta}{ds}end"
    assert expanded.count("\n") == text.count("\n")


@pytest.mark.parametrize(
    "macros",
    [r"\def\a{\a\a}", r"\def\a{\b}\def\b{x\a}", r"\def\b#1{#1#1#1#1}\def\a{" + r"\b{" * 15 + "x" + "}" * 16],
)
def test_runaway_macros_cost_a_warning(tmp_path, macros):
    found = document(tmp_path, macros + r" \a $y = 1$")
    assert "grows without end" in found.warnings[0]
    assert found.clauses[-1].text == "y = 1"


def test_an_excessive_formula_costs_a_warning(tmp_path):
    found = document(tmp_path, "$a = 1$\n$$" + "(" * 9000 + "$$")
    assert places(found) == [("a = 1", (1,), "")]
    assert found.warnings == [f"{tmp_path / 'paper.tex'}:2: formula too long or too deep; skipped"]


def test_inputs_stay_within_the_folder(tmp_path):
    folder = tmp_path / "paper"
    (folder / "parts").mkdir(parents=True)
    (tmp_path / "outside.tex").write_text("$z = 0$")
    (folder / "link.tex").symlink_to(tmp_path / "outside.tex")
    (folder / "parts" / "model.tex").write_text("\n$a = 1$ \\input{paper}")
    inputs = ["parts/model", "../outside", tmp_path / "outside", "link", "missing"]
    found = document(folder, "".join(f"\\input{{{name}}}\n" for name in inputs) + "$b = 2$")
    assert places(found) == [("a = 1", (2,), "parts/model.tex"), ("b = 2", (6,), "")]
    causes = [warning.split("skipped: ")[1] for warning in found.warnings]
    assert causes == ["it includes itself", *["it lies outside the manuscript's folder"] * 3, "no such file"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends_change_nothing(tmp_path, encoding, newline):
    text = "Proposición 1\n\n$$a = b$$\n"
    (tmp_path / "other.md").write_bytes(text.replace("\n", newline).encode(encoding))
    assert places(read_document(tmp_path / "other.md")) == [("a = b", (3,), "Proposición 1")]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"%PDF-1.5", "convert it"),
        (b"text" * 100 + b"\0", "not a text file"),
        (b"a" * 2_000_001, "larger than"),
        (b"{" * 5000, "nested too deeply"),
    ],
    ids=["pdf", "binary", "large", "deep"],
)
def test_unreadable_manuscripts_say_why(tmp_path, data, cause):
    (tmp_path / "paper.tex").write_bytes(data)
    with pytest.raises(ManuscriptError, match=cause):
        read_document(tmp_path / "paper.tex")
