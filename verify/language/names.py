"""Names, their spellings, and the splitting of a run of letters into declared names."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from verify.language.errors import FormulaError, brief
from verify.language.tree import Abbrev, Expr, Sym
from verify.language.typography import ACCENT, ACCENTS, GREEK, GREEK_NAMES, LETTER, normalise

KEYWORDS = ("and", "or", "not", "implies")
MAX_NAME = 100
_PLAIN = re.compile(r"[A-Za-z][A-Za-z0-9]*(?:_[A-Za-z0-9]+)*")
_MARKS = r"'*(?:∗{1,3}|[⁺⁻]|\^0|\^\{0\})?"
_NAME = re.compile(
    rf"(?P<base>[A-Za-z][A-Za-z0-9]*|[{LETTER}][0-9]*)(?P<accent>[{ACCENT}]?)(?P<before>{_MARKS})"
    rf"(?:_(?:\{{(?P<braced>[A-Za-z0-9_,*+-]+)\}}|(?P<bare>[A-Za-z0-9_]*[A-Za-z0-9])))?(?P<after>{_MARKS})"
)
_LABELS = {"": "", "∗": "^*", "∗∗": "^{**}", "∗∗∗": "^{***}", "⁺": "^{+}", "⁻": "^{-}", "^0": "^0"}
_ACCENT_NAMES = {mark: name for name, mark in ACCENTS.items()}


class Name(NamedTuple):
    """The parts of a name: `\\bar{x}_1^*` has a base, an accent, a subscript and a label."""

    base: str
    accent: str
    subscript: str
    primes: str
    label: str

    def __str__(self) -> str:
        base = f"\\{self.accent}{{{self.base}}}" if self.accent else self.base
        bare = self.subscript == "*" or _PLAIN.fullmatch("x_" + self.subscript)
        subscript = "_" + (self.subscript if bare else "{" + self.subscript + "}") if self.subscript else ""
        return base + subscript + self.primes + _LABELS[self.label]

    @property
    def superscript(self) -> str:
        return _LABELS[self.label].strip("^{}")

    @property
    def stem(self) -> tuple[str, str]:
        """The base's letters and its final digits: `beta` and `1` for `beta1`."""
        letters = self.base.rstrip("0123456789")
        return letters, self.base[len(letters) :]


@lru_cache(maxsize=4096)
def parts(spelling: str) -> Name | None:
    """The parts of a name in any spelling, or None if it is not a name."""
    if len(spelling) > MAX_NAME or spelling.rstrip().endswith((".", ",", ";")):
        return None
    try:
        text = normalise(spelling).text.strip()
    except FormulaError:
        return None
    match = _NAME.fullmatch(re.sub(r"\*+$", lambda stars: "∗" * len(stars[0]), text))
    if not match or (match["before"] and match["after"]):
        return None
    base = GREEK_NAMES.get(match["base"][0], match["base"][0]) + match["base"][1:]
    if match["accent"] and len(base) > 1 and base not in GREEK:
        return None
    marks = (match["before"] + match["after"]).replace("^{0}", "^0")
    label = marks.lstrip("'")
    accent, subscript = _ACCENT_NAMES.get(match["accent"], ""), match["braced"] or match["bare"] or ""
    return Name(base, accent, subscript, "'" * marks.count("'"), label)


def canonical(spelling: str) -> str:
    """The one spelling by which a name is known: `\\sigma` and `σ` are `sigma`, and `u_{e}` is `u_e`."""
    name = parts(spelling)
    if name is None:
        raise FormulaError(
            f"`{brief(spelling)}` is not a name: a name is a letter or a word, "
            "with optional digits, accent, subscript, primes and star"
        )
    if str(name) in KEYWORDS:
        raise FormulaError(f"`{name}` is a word of logic and cannot be a name")
    return str(name)


def _spellings(name: Name) -> Iterator[str]:
    """Each way of writing `name` that is left after `normalise`."""
    letters, digits = name.stem
    bases = {name.base, GREEK.get(letters, letters) + digits}
    subscripts = ["_" + name.subscript, "_{" + name.subscript + "}"] if name.subscript else [""]
    labels = {name.label, name.label.replace("^0", "^{0}")}
    for base, subscript, label in product(bases, subscripts, labels):
        base += ACCENTS.get(name.accent, "")
        yield base + subscript + name.primes + label
        yield base + name.primes + label + subscript


def _relatives(name: Name) -> Iterator[Name]:
    """Names that are taken for `name` unless they are declared themselves: `a_{12}` for `a12`."""
    letters, digits = name.stem
    if digits and not name.subscript:
        yield name._replace(base=letters, subscript=digits)
    if name.subscript.isdigit() and not digits:
        yield name._replace(base=letters + name.subscript, subscript="")
    for other in ("var" + letters, letters.removeprefix("var")):
        if letters in GREEK and other in GREEK and other != letters:
            yield name._replace(base=other + digits)


class Vocabulary:
    """The declared names. It alone decides how a run of letters is split."""

    def __init__(self, symbols: Iterable[str], abbreviations: Mapping[str, Expr] | None = None) -> None:
        self.meanings: dict[str, Expr] = {}
        self.spellings: dict[str, str] = {}
        self.has_stars = False
        self.terms: dict[str, Expr] = {}
        """The lexer's memory of the terms that it has read with these meanings."""
        self._longest = 0
        self._splits: dict[str, list[tuple[str, ...]]] = {}
        for symbol in symbols:
            self.declare(symbol)
        for name, body in (abbreviations or {}).items():
            self.declare(name, body)

    def declare(self, spelling: str, body: Expr | None = None) -> None:
        """Add a symbol, or an abbreviation for `body`; or change what a declared name means."""
        key = canonical(spelling)
        known = key in self.meanings
        self.meanings[key] = Sym(key) if body is None else Abbrev(key, body)
        self.has_stars |= "*" in key
        self.terms.clear()
        name = parts(key)
        if known or name is None:
            return
        for relative in _relatives(name):
            for text in _spellings(relative):
                self.spellings.setdefault(text, key)
        self.spellings.update(dict.fromkeys(_spellings(name), key))
        self._longest = max(self._longest, len(key) + 6)
        self._splits.clear()

    def splits(self, run: str) -> list[tuple[str, ...]]:
        """Up to two ways of cutting `run` into spellings. A name that spells all of it is the only way."""
        if run in self.spellings:
            return [(run,)]
        if run not in self._splits:
            self._splits[run] = self._prefixes(run)[-1]
        return self._splits[run]

    def readable(self, run: str) -> int:
        """The length of the longest start of `run` that can be split."""
        return max(index for index, ways in enumerate(self._prefixes(run)) if ways)

    def _prefixes(self, run: str) -> list[list[tuple[str, ...]]]:
        ways: list[list[tuple[str, ...]]] = [[()]]
        for end in range(1, len(run) + 1):
            found = [
                (*way, run[start:end])
                for start in range(max(0, end - self._longest), end)
                if run[start:end] in self.spellings
                for way in ways[start]
            ]
            ways.append(found[:2])
        return ways
