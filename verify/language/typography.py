"""Reduce the many ways of printing a formula to one, keeping track of where each character came from.

Only what has no meaning (sizes, spacing, fonts, tags) is removed. What is not understood is left in
place, for the lexer to refuse. In the result a Greek letter is one character, an accent is a combining
character after its letter, and a scripted character is `^{2}` or `_{1}`.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable

from verify.language.errors import FormulaError


def _pairs(table: str) -> dict[str, str]:
    words = table.split()
    return dict(zip(words[::2], words[1::2], strict=True))


GREEK = _pairs("""
    alpha α beta β gamma γ delta δ epsilon ε zeta ζ eta η theta θ iota ι kappa κ lambda λ mu μ nu ν xi ξ
    pi π rho ρ sigma σ tau τ upsilon υ phi φ chi χ psi ψ omega ω Gamma Γ Delta Δ Theta Θ Lambda Λ Xi Ξ Pi Π
    Sigma Σ Upsilon Υ Phi Φ Psi Ψ Omega Ω varepsilon ϵ vartheta ϑ varphi ϕ varrho ϱ varsigma ς varpi ϖ
    varkappa ϰ
""")
GREEK_NAMES = {letter: name for name, letter in GREEK.items()}
ACCENTS = _pairs("bar \u0304 hat \u0302 tilde \u0303 dot \u0307 ddot \u0308 check \u030c breve \u0306")
LETTER = "A-Za-z" + "".join(GREEK.values())
ACCENT = "".join(ACCENTS.values())
GAP = "~"
"""A wide space. It may stand beside a sign, but between two values it could hide a second formula."""

_SIGNS = _pairs(r"""
    cdot · times · div / le <= leq <= leqslant <= leqq <= ge >= geq >= geqslant >= geqq >= ne != neq !=
    lt < gt > approx ≈ simeq ≈ approxeq ≈ equiv = land ∧ wedge ∧ lor ∨ vee ∨ neg ¬ lnot ¬ implies ⇒
    Rightarrow ⇒ Longrightarrow ⇒ iff ⇔ Leftrightarrow ⇔ Longleftrightarrow ⇔ ast ∗ star ∗ prime ′
    partial ∂ ell l lbrace ⦃ rbrace ⦄ { ⦃ } ⦄ lbrack [ rbrack ] lparen ( rparen ) lvert ⟦ rvert ⟧ vert |
    mid | quad ~ qquad ~ hfill ~ _ _ dfrac \frac tfrac \frac cfrac \frac nicefrac \frac cr \\ newline \\
    overline \bar widebar \bar widehat \hat widetilde \tilde ( ~ ) ~ [ ~ ] ~
""")
_SILENT = r"""
    displaystyle textstyle scriptstyle nonumber notag limits nolimits rm it bf cal thinspace medspace
    thickspace negthinspace enspace allowbreak left right mleft mright middle , ; : ! >
"""
_SIZES = [size + side for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r", "m")]
COMMANDS = GREEK | _SIGNS | dict.fromkeys([*_SILENT.split(), *_SIZES, " ", "\n"], " ")
FONTS = (
    "mathrm|mathit|mathbf|mathsf|mathtt|mathcal|mathscr|mathfrak|mathnormal|boldsymbol|bm|operatorname"
    "|text|textrm|textit|textbf|textnormal|mbox"
)
_CHARACTERS = (
    dict.fromkeys("−–‐‑‒﹣", "-")
    | dict.fromkeys("×⋅∙•\u2062\u0387", "·")
    | dict.fromkeys("\u200b\u200c\u200d\u2060\u2061\ufeff\u00ad", "")
    | _pairs("÷ / ∕ / ⁄ / ≤ <= ⩽ <= ≦ <= ≥ >= ⩾ >= ≧ >= ≠ != ≃ ≈ ≡ = ⟹ ⇒ ⟺ ⇔ ∆ Δ ∣ | ⋆ ∗ ’ ' ″ '' ˆ ^")
    | _pairs("\u0305 \u0304 ɛ ε ɑ α")
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
    | dict(zip("АВЕКМНОРСТХаеорсухі", "ABEKMHOPCTXaeopcyxi", strict=True))
)
_RAISED = "⁰¹²³⁴-⁾ⁿⁱᵃᵇᶜᵈᵉᵏᵐᵖʳˢᵗᵘᵛˣʸᵝᵞᵟᶿ"
_LOWERED = "₀-₎ₐ-ₜᵢ-ᵪⱼ"
_DISPLAYS = r"(?:equation|align|aligned|split|gather|gathered|multline|eqnarray|displaymath|math)\*?"
_NUMBERED = r"\(\s*(?:[A-Z]\.?)?\d+(?:\.\d+)*[a-z]?\s*\)"
BRACED = r"\{(?:[^{}]|\{[^{}]*\})*\}"


class Source:
    """A text being rewritten, with the original position of each character."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.origins = list(range(len(text) + 1))

    def error(self, message: str, index: int) -> FormulaError:
        return FormulaError(message, self.origins[index])

    def splice(self, start: int, end: int, new: str) -> None:
        self.origins[start:end] = [self.origins[start]] * len(new)
        self.text = self.text[:start] + new + self.text[end:]

    def rewrite(self, pattern: re.Pattern[str], change: str | Callable[[re.Match[str]], str]) -> None:
        parts: list[str] = []
        origins: list[int] = []
        done = 0
        for match in pattern.finditer(self.text):
            try:
                new = match.expand(change) if isinstance(change, str) else change(match)
            except FormulaError as error:
                raise self.error(error.message, match.start()) from None
            if new != match[0]:
                parts += self.text[done : match.start()], new
                origins += self.origins[done : match.start()]
                origins += [self.origins[match.start()]] * len(new)
                done = match.end()
        if parts:
            self.text = "".join(parts) + self.text[done:]
            self.origins = [*origins, *self.origins[done:]]


def _fold(text: str) -> str:
    return "".join(_CHARACTERS.get(char, char) for char in unicodedata.normalize("NFKD", text))


def _unicode(match: re.Match[str]) -> str:
    text = match[0]
    if match.lastgroup:
        if match.string[match.start() - 1 : match.start()] == " ":
            raise FormulaError("a raised or lowered character stands apart from what it belongs to")
        return ("^{" if match.lastgroup == "raised" else "_{") + _fold(text) + "}"
    if text in _CHARACTERS:
        return _CHARACTERS[text]
    form = unicodedata.decomposition(text)
    if form.startswith("<fraction>"):
        return "\\frac{" + _fold(text).replace("/", "}{") + "}"
    if text in "ℯⅇⅈℝℕℤ…" or form.startswith(("<super>", "<sub>", "<circle>", "<square>")):
        return text  # Folding would turn these into ordinary letters and digits.
    return _fold(text)


def _command(match: re.Match[str]) -> str:
    new = COMMANDS.get(match[1], match[0])
    # A space keeps `\sin\theta` and `\le=` from fusing with their neighbours.
    return new + " " if (new[0] == "\\" and new[-1].isalpha()) or new[-1] in "<=>" else new


def _font(match: re.Match[str]) -> str:
    script, font, content, power = match.groups()
    word = content.strip()
    if word == "e" and power and not script and font in ("mathrm", "text", "textrm", "operatorname"):
        raise FormulaError("an upright e is Euler's number: write exp(...)")
    if script or not (word.isalnum() or not word):
        return script + "{" + content + "}"
    if font.startswith(("text", "mbox", "operator")) and word in ("and", "or", "not", "implies"):
        return f" {word} "
    return content


def _accent(match: re.Match[str]) -> str:
    letter = match["braced"] or match["bare"]
    return GREEK.get(letter, letter) + ACCENTS[match[1]] + (match["scripts"] or "")


def _subscript(match: re.Match[str]) -> str:
    content = "".join(GREEK_NAMES.get(char, char) for char in match[1] if char not in "{} ")
    return "_{" + content.replace("∗", "*") + "}"


def _starred(match: re.Match[str]) -> str:
    """`u^{*2}` is the square of `u^*`."""
    marks = match[1].replace("*", "∗").replace(" ", "").replace("′", "'")
    rest = match[2].strip()
    return marks + (rest if rest[:1] in ("", "^") else "^{" + rest + "}")


_Step = tuple[str, re.Pattern[str], str | Callable[[re.Match[str]], str]]
_STEPS: list[_Step] = [
    (trigger, re.compile(pattern), change)  # type: ignore[misc]
    for trigger, pattern, change in [
        ("", rf"(?P<raised>[{_RAISED}]+)|(?P<lowered>[{_LOWERED}]+)|[^\x00-\x7f]", _unicode),
        ("", r"[ \t\r\n]{2,}|[\t\r\n]", " "),
        ("~", r"~=~", "="),
        ("~", r"~=", "≈"),
        ("$", r"\$+", GAP + " "),
        ("\\", r"\\\\ ?\[[-\d. ]+(?:pt|em|ex|mm|cm)\]", r"\\\\"),
        ("\\", rf"\\(?:tag\*?|label) ?{BRACED}|\\(?:begin|end) ?\{{{_DISPLAYS}\}}", " "),
        ("\\", r"\\(?:hspace\*?|[hv]?phantom) ?" + BRACED, GAP),
        ("\\", r"\\(?:left|right) ?\.", " "),
        ("\\", r"\\(?:left|[bB]igg?l) ?(?:\||\\vert(?![A-Za-z]))", "⟦"),
        ("\\", r"\\(?:right|[bB]igg?r) ?(?:\||\\vert(?![A-Za-z]))", "⟧"),
        ("\\", r"\\not ?=", "!="),
        ("_", r"_ ?(?:\{ ?\\(max|min|infty) ?\}|\\(max|min|infty)(?![A-Za-z]))", r"_{\1\2}"),
        ("∞", r"_(?:∞|\{∞\})", "_{infty}"),
        ("\\", r"\\([A-Za-z]+|.)", _command),
        ("", r"  +", " "),
        ("\\", rf"([_^]?) ?\\({FONTS}) ?\{{([^{{}}]*)\}}(?=( ?\^)?)", lambda m: _spaced(m, _font(m))),
        ("\\", rf"\\(?:{FONTS}|boxed) ?(?=\{{)|\\(?:{FONTS}) ", " "),
        (
            "\\",
            rf"\\({'|'.join(ACCENTS)})(?: ?\{{ ?(?P<braced>{'|'.join(GREEK)}|[{LETTER}]) ?"
            rf"(?P<scripts>_(?:\w+|\{{[^{{}}]*\}}))? ?\}}| (?P<bare>[{LETTER}]))",
            _accent,
        ),
        (" ", r" +([_^]) *|([_^]) +", r"\1\2"),
        ("_", rf"(?<![_^}}])(?<!frac )(?<!sqrt )\{{([{LETTER}][{ACCENT}]?)\}}(?=_)", r"\1"),
        ("_", rf"_({BRACED}|[{''.join(GREEK.values())}*∗+-])", _subscript),
        ("^", r"\^\{ ?((?:[*∗′'] ?)+)((?:[^{}]|\{[^{}]*\})*)\}", _starred),
        ("^", r"\^[*∗]", "∗"),
        ("^", r"\^\{([-+])\}|\^([-+])(?= |$|[)\]}=<>,*/_^])(?! [\d(])", lambda m: "⁺⁻"["-" in m[0]]),
        ("′", r"\^?′", "'"),
        ("(", rf"(?:~|[.,;] )[~ ]{{0,20}}{_NUMBERED}[ .~]*$", ""),
    ]
]


def _spaced(match: re.Match[str], new: str) -> str:
    return " " + new if match[0][0] == " " else new


def normalise(text: str) -> Source:
    source = Source(text)
    for trigger, pattern, change in _STEPS:
        if trigger in source.text:
            source.rewrite(pattern, change)
    end = source.text.rstrip(" ~")
    while end.endswith("\\\\"):
        end = end[:-2].rstrip(" ~")
    if end.endswith((".", ",", ";")):
        end = end[:-1].rstrip(" ~")
    source.text = end
    return source
