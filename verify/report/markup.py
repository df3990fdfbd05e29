"""Passages as HTML."""

from __future__ import annotations

import re
from functools import lru_cache

from markupsafe import Markup, escape

from verify.language.mathml import mathml
from verify.language.printing import text
from verify.report.escaping import plain
from verify.report.passages import Formula, Passage, render, width

PAGE_WIDTH, SCROLL_WIDTH = 52, 80
"""In glyphs. What cannot be broken to fit a page scrolls on screen and is printed as text, which wraps."""


def show(passage: Passage | str) -> Markup:
    found = render(passage, _words, _typeset, _code)
    # Browsers break lines on both sides of a formula, even before a comma.
    return Markup(
        re.sub(r"\(?<math.*?</math>[^\s<]*(?:\xa0[^\s<]*)*", r'<span class="kept">\g<0></span>', found)
    )


def _words(words: str) -> str:
    return "\xa0".join(escape(plain(part)) for part in words.split("\xa0"))


def _code(written: str) -> str:
    return f"<code>{escape(plain(written))}</code>"


@lru_cache(maxsize=4096)
def _typeset(formula: Formula) -> str:
    """Hypotheses and systems recur in claim after claim."""
    needed = width(formula.node)
    if needed > SCROLL_WIDTH:
        return _code(text(formula.node))
    markup = mathml(formula.node, formula.highlight)
    return f'<span class="wide">{markup}{_code(text(formula.node))}</span>' if needed > PAGE_WIDTH else markup
