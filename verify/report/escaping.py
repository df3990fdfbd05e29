"""Users' text, made to stay text in each notation."""

from __future__ import annotations

import re
import unicodedata
from hashlib import sha256

from verify.language.typography import GREEK

_INVISIBLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_TEXT_MACROS = (
    "\\ textbackslash ^ textasciicircum ~ textasciitilde < textless > textgreater | textbar "
    '" textquotedbl ` textasciigrave – textendash — textemdash ‘ textquoteleft ’ textquoteright '
    "“ textquotedblleft ” textquotedblright « guillemotleft » guillemotright ¿ textquestiondown "
    "¡ textexclamdown § S ß ss æ ae Æ AE œ oe Œ OE ø o Ø O ł l Ł L ı i đ dj Đ DJ ð dh þ th"
)
_MATH_MACROS = (
    "≤ leq ≥ geq ≠ neq ≈ approx ± pm × times · cdot ⋅ cdot ∞ infty → to ⇒ Rightarrow ⇔ Leftrightarrow "
    "∈ in ∂ partial √ surd ≪ ll ≫ gg ∗ ast ⊂ subset ∪ cup ∩ cap ≡ equiv"
)


def _pairs(table: str) -> dict[str, str]:
    words = table.split()
    return dict(zip(words[::2], words[1::2], strict=True))


_LATEX = {
    **{sign: "\\" + sign for sign in "#$%&_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # or the command before them takes them for its own
    **{sign: rf"\{name}{{}}" for sign, name in _pairs(_TEXT_MACROS).items()},
    **{sign: rf"\ensuremath{{\{name}}}" for sign, name in _pairs(_MATH_MACROS).items()},
    **{sign: rf"\ensuremath{{\{name}}}" for name, sign in GREEK.items() if name != "omicron"},
    **{sign: rf"\textsuperscript{{{digit}}}" for digit, sign in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{sign: rf"\textsubscript{{{digit}}}" for digit, sign in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    "−": r"\ensuremath{-}",
    "′": r"\ensuremath{'}",
    "…": r"\dots{}",
}


def plain(text: str) -> str:
    """One line, with control codes and changes of writing direction spelt out."""
    return _INVISIBLE.sub(lambda match: ascii(match[0])[1:-1], re.sub(r"\s+", " ", text))


def markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>&#|$~^{}@]|:(?=//)", r"\\\g<0>", plain(text))


def latex(text: str) -> str:
    """ASCII that pdflatex sets with its standard fonts. What those lack is shown as a code point."""
    pieces = list(map(_latex_character, unicodedata.normalize("NFC", plain(text))))
    # TeX reads lines of limited length. The empty group keeps a space that starts the next line.
    return "%\n{}".join("".join(pieces[start : start + 1000]) for start in range(0, len(pieces), 1000))


def _latex_character(character: str) -> str:
    if character in _LATEX or character.isascii():
        return _LATEX.get(character, character)
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"{{[U+{ord(character):04X}]}}"


def slug(name: str) -> str:
    """A name for an anchor or a file that depends on `name` alone, and differs where names do, case aside."""
    if re.fullmatch("[a-z0-9][a-z0-9@-]{0,79}", name):
        return name
    kept = "-".join(re.findall("[a-z0-9]+", name.lower()))[:60]
    return f"{kept}_{sha256(ascii(name).encode()).hexdigest()[:8]}"
