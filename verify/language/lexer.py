"""Text to tokens. The lexer is ours because what a letter, a comma or a bar means depends on context."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from lark import Token

from verify.language.errors import FormulaError, ambiguous, brief, suggestion
from verify.language.limits import MAX_BRACKETS
from verify.language.names import KEYWORDS, Vocabulary
from verify.language.numbers import algebraic, decimal, isolated_zero, multiply
from verify.language.tree import Abbrev, Add, Expr, Sym
from verify.language.typography import ACCENT, BRACED, COMMANDS, GAP, GREEK_NAMES, LETTER, normalise
from verify.language.words import FUNCTIONS, interpret

_SIGNS = {
    **{sign: ("REL", sign) for sign in ("=", "!=", "<", "<=", ">", ">=")},
    **{"==": ("REL", "="), "<>": ("REL", "!="), "≈": ("REL", "~=")},
    **{"+": ("SIGN", "+"), "-": ("SIGN", "-"), "^": ("POWER", "^"), "**": ("POWER", "^")},
    **{"*": ("TIMES", "*"), "·": ("TIMES", "*"), "∗": ("TIMES", "*"), "/": ("TIMES", "/")},
    **{"∧": ("AND", "and"), "∨": ("OR", "or"), "¬": ("NOT", "not"), ",": ("COMMA", ",")},
    **dict.fromkeys(("⇒", "=>", "==>"), ("IMPLIES", "implies")),
}
_ADVICE = {
    **dict.fromkeys(("⇔", "<=>"), "put the condition of an equivalence in the claim's `iff` key"),
    **dict.fromkeys(("±", "∓", "\\pm", "\\mp"), "write one claim for each sign, or join the two with `or`"),
    **dict.fromkeys(("∈", "\\in"), "write an interval as inequalities, such as `0 < x < 1`"),
    **dict.fromkeys(("∞", "\\infty"), "all values are real: leave out a bound that is infinite"),
    "∂": "write a derivative as diff(f, x)",
    ":": "write a definition under [define], and a division with `/`",
    "'": "a prime is part of a declared name; write a derivative as diff(f, x)",
    "_": "a subscript is part of a declared name; to evaluate at a point write subs(f, x, value)",
    "\\over": "write \\frac{a}{b}",
}
_CLOSERS = {"(": ")", "[": "]", "{": "}", "⦃": "⦄", "⟦": "⟧", "|": "|", "\\begin": "\\end"}
_SHOWN = str.maketrans({"⦃": "\\{", "⦄": "\\}", "⟦": "|", "⟧": "|"})
_ENDS = ("VALUE", "CLOSE", "END")
_STARTS = ("VALUE", "OPEN", "BEGIN", "FRAC", "RADICAL", "CALL", "PREFIX", "DERIVATIVE")

_TOKEN = re.compile(
    rf" *(?:(?P<root>CRootOf ?\([^()]*\)?)"
    rf"|(?P<run>[{LETTER}](?:[{LETTER}{ACCENT}0-9'∗⁺⁻]|_\{{[^{{}}]*\}}|_(?=\w))*)"
    r"|(?P<number>[0-9]+(?:(?:\.|\{,\}|\{\.\})[0-9]+|\.(?=[ )*/+-]))?|\.[0-9]+)"
    r"|(?P<gap>&|~|\\\\|\{ ?\})|(?P<open>[(\[{⦃⟦])|(?P<close>[)\]}⦄⟧])|(?P<bar>\|)"
    r"|(?P<environment>\\(?:begin ?\{array\} ?\{[lcr| ]*\}"
    r"|(?:begin|end) ?\{(?:[pbB]?matrix|smallmatrix|array)\}))"
    r"|(?P<command>\\[A-Za-z]+|√)|(?P<sign><=>|==>|=>|==|<>|[<>!]=|\*\*|.))",
    re.DOTALL,
)
_FACTOR = r"(?:[A-Za-z0-9_]+|\([-+*^ A-Za-z0-9_]+\))(?:(?:\^|\*\*)[0-9]+)?"
_TERM = rf"{_FACTOR}(?:\*{_FACTOR})*+"
_POLYNOMIAL = re.compile(rf"-?{_TERM}(?: [-+] {_TERM})*+(?=\))")
_SIGNED_TERM = re.compile(rf"(-?) ?({_TERM})")
_FACTORS = re.compile(_FACTOR)
_BRACKET = re.compile(r"[()]")
_COMMA_DIGITS = re.compile(r",([0-9]+)")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(?:,|\{,\})[0-9]{2}0")
_SCIENTIFIC = re.compile(r"([eE])([-+]?[0-9]+)")
_SCRIPTS = re.compile(rf"\^({BRACED}|[0-9]+|[{LETTER}])_(?:\{{([^{{}}]*)\}}|([0-9]+|[A-Za-z]))")
_ZERO_LABEL = re.compile(r"\^(?:0(?![0-9]|[.,][0-9]|\{,)|\{0\})(?:_\{[^{}]*\}|_\w)?")
_FUNCTION_POWER = re.compile(r" ?\^(?:([1-9])(?![0-9.])|\{ ?([1-9][0-9]?) ?\})")
_DIFFERENTIAL = re.compile(
    rf" *\{{ ?([d∂])(?:\^\{{?([2-9])\}}?)? ?((?:[^{{}}]|{BRACED})*)\}}"
    rf" ?\{{ ?\1 ?((?:[^{{}}]|{BRACED})+)\}}"
)
_ORDER = re.compile(r"(.+?)(?:\^\{?([2-9])\}?)? ?")
_BARE_TAG = re.compile(r"\s(\()[1-9][0-9]?(?:\.[0-9]{1,2})?\)[\s.,]*$")
_BARE_RADICAND = re.compile(r" ?\[[^\[\]]{1,20}\](?= ?\w(?![\w.]))")
_BRACE = re.compile(r"[{}]")
_AFTER_STAR = re.compile(r"\*(?: ?(?:$|[)\]}⦄^/=<>!≈,·])|( ?[-+]| ))")


class Operation(NamedTuple):
    """A function or a derivative, waiting for its argument."""

    name: str
    power: int = 1
    typeset: bool = False
    variables: tuple[str, ...] = ()


class Lexer:
    """`read` reads a part of the text that is a formula by itself, and so becomes one token."""

    def __init__(self, text: str, vocabulary: Vocabulary, read: Callable[[str, Vocabulary], Expr]) -> None:
        self.written, self.read = text, read
        self.source = normalise(text)
        self.vocabulary = vocabulary
        self.tokens: list[Token] = []
        self.last = ""
        """The type of the last token."""
        self.brackets: list[tuple[str, int, bool]] = []
        """Each open bracket, its index, and whether it lies in a function's arguments."""
        self.start = self.end = 0
        self.gap = ""
        self.relation = self.broken = False
        """Whether the current statement has a relation yet, and after it a product that spans two lines."""
        self.stars: dict[str, bool] = {}
        """For each name that may be starred, whether a plain `*` after it was taken for the star."""

    def scan(self) -> list[Token]:
        while match := _TOKEN.match(self.source.text, self.end):
            kind = match.lastgroup or ""
            self.start, self.end = match.span(kind)
            try:
                getattr(self, "_" + kind)(match[kind])
            except FormulaError as error:
                raise self.source.error(error.message, self.start + error.position) from None
            if match[kind] == "(":
                self._polynomial()
        if self.brackets:
            bracket, index, _ = self.brackets[-1]
            raise self.source.error(f"this `{bracket.translate(_SHOWN)}` is never closed", index)
        if (
            (tag := _BARE_TAG.search(self.written))
            and len(self.tokens) > 3
            and self.tokens[-4].type in _ENDS
            and self.tokens[-3].start_pos == tag.start(1)
        ):
            raise FormulaError(
                "ambiguous: remove an equation's number, or write `*` before a factor", tag.start(1)
            )
        return self.tokens

    @property
    def ahead(self) -> str:
        return self.source.text[self.end : self.end + 12]

    @property
    def in_exponent(self) -> bool:
        recent = [token.type for token in self.tokens[-2:]]
        return recent[-1:] == ["POWER"] or recent == ["POWER", "SIGN"]

    def emit(self, kind: str, value: Any) -> None:
        gap, self.gap = self.gap, ""
        position = self.source.origins[self.start]
        if self.last in _ENDS and kind in _STARTS:
            if "\\\\" in gap or "\n" in self.written[self.tokens[-1].start_pos : position]:
                self.broken = self.relation
            elif gap:
                raise FormulaError("`&`, `$` or a wide space between two values: write `*` or `and`")
        elif kind in ("REL", "AND", "OR", "IMPLIES"):
            if kind == "REL" and self.broken:
                raise FormulaError("ambiguous: start the second line with `and`, or with `*` for a product")
            self.relation, self.broken = kind == "REL", False
        elif gap and kind == "POWER" and self._after_exponent():
            raise ambiguous("(x^a)^b", "x^(a^b)", 0)
        if "\\\\" in gap and self.last == kind:
            before = self.tokens[-1].value
            if before == "-" and kind == "SIGN":
                raise FormulaError("ambiguous: a sign on both sides of a line break may count once or twice")
            if before == value and kind in ("REL", "TIMES"):
                return
        shown = self.source.text[self.start : self.end].translate(_SHOWN)
        token = Token(kind, shown, position)
        token.value = value
        self.tokens.append(token)
        self.last = kind

    def _polynomial(self) -> None:
        """Take a bracket's `-2*a*x^2 + b` as one token: expanded formulas are long, and repeat parts."""
        match = _POLYNOMIAL.match(self.source.text, self.end)
        if not match or self.vocabulary.has_stars:  # what one `*` means then depends on the others
            return
        if len(self.brackets) + 1 >= MAX_BRACKETS:
            return
        with suppress(FormulaError):  # token by token, the error gets its place
            terms: list[Expr] = []
            for sign, written in _SIGNED_TERM.findall(match[0]):
                term = -self._term(written) if sign else self._term(written)
                terms += term.terms if isinstance(term, Add) else [term]
            self.start, self.end = match.span()
            self.emit("VALUE", Add(tuple(terms)) if len(terms) > 1 else terms[0])

    def _term(self, text: str) -> Expr:
        known = self.vocabulary.terms
        if text not in known:
            factors = _FACTORS.findall(text)
            if len(factors) > 1:
                known[text] = multiply([self._term(factor) for factor in factors])
            else:
                known[text] = self.read(text, self.vocabulary)
        return known[text]

    def _root(self, text: str) -> None:
        self.emit("VALUE", algebraic(text))

    def _run(self, run: str) -> None:
        if run in KEYWORDS:
            self.emit(run.upper(), run)
            return
        if run == "zero" and self.ahead.startswith("(") and not self.vocabulary.splits(run):
            self._zero()
            return
        run = self._with_scripts(run)
        spellings, function = interpret(run, self.ahead, self.vocabulary)
        names = [self.vocabulary.spellings[spelling] for spelling in spellings]
        if len(names) + bool(function) > 1 and self.in_exponent and run[0] not in GREEK_NAMES:
            rest = "*".join([*names[1:], *([function] if function else [])])
            raise ambiguous(f"^({names[0]}*{rest})", f"^{names[0]}*{rest}", 0)
        for name in names:
            self.emit("VALUE", self.vocabulary.meanings[name])
        if function:
            self._function(function, typeset=False)

    def _zero(self) -> None:
        text, depth = self.source.text, 0
        for bracket in _BRACKET.finditer(text, self.end):
            depth += 1 if bracket[0] == "(" else -1
            if depth > MAX_BRACKETS:
                raise FormulaError(f"brackets are nested more than {MAX_BRACKETS} deep")
            if not depth:
                arguments, self.end = text[self.end + 1 : bracket.start()], bracket.end()
                self.emit("VALUE", isolated_zero(arguments, self.read))
                return
        raise FormulaError("this `(` is never closed", len("zero"))

    def _with_scripts(self, run: str) -> str:
        """`run` with the scripts after it that belong to its last name: `u^2_1`, `S^0`, `u*`."""
        text, splits = self.source.text, self.vocabulary.splits
        if text[self.end : self.end + 1] not in ("^", "*"):
            return run
        if (match := _ZERO_LABEL.match(text, self.end)) and splits(run + match[0]):
            self.end = match.end()
            return run + match[0]
        if text[self.end] == "*" and (starred := splits(run + "∗")):
            match = _AFTER_STAR.match(text, self.end)
            star = bool(match)
            if splits(run) and ((match and match[1]) or self.stars.setdefault(starred[0][-1], star) != star):
                raise ambiguous(f"{run}^*", f"{run} * ...", 0)
            self.end += star
            return run + "∗" * star
        if match := _SCRIPTS.match(text, self.end):
            power, subscript = match[1], "_{" + (match[2] or match[3] or "") + "}"
            if power.isalpha() and not (splits(run + subscript) and splits(power)):
                return run
            if power.isalpha() and splits(power + subscript) and splits(run):
                raise ambiguous(f"{run}{subscript}^{power}", f"{run}^{{{power}{subscript}}}", 0)
            self.source.splice(self.end, match.end(), "^" + (power if power[0] == "{" else "{" + power + "}"))
            return run + subscript
        return run

    def _number(self, digits: str) -> None:
        text = self.source.text
        in_arguments = bool(self.brackets) and self.brackets[-1][2]
        if digits.isdigit() and not in_arguments and (match := _COMMA_DIGITS.match(text, self.end)):
            digits, self.end = digits + match[0], match.end()
        whole, _, fraction = re.sub(r"\{[,.]\}|,", ".", digits).partition(".")
        if digits.endswith(",0") and text[self.start - 1 : self.start] + self.ahead[:1] == "()":
            raise FormulaError("ambiguous: write a decimal with a point, and a value at a point with subs")
        if _THOUSANDS.fullmatch(digits):
            raise ambiguous(whole + fraction, f"{whole}.{fraction}", 0)
        if self.last == "VALUE" and self.tokens[-1][:1] in ".0123456789" and not self._after_exponent():
            raise FormulaError("two numbers side by side: join the digits, or write `*` between them")
        if digits == "0" and self.ahead[:1] == "·" and self.ahead[1:2].isdigit():
            raise ambiguous(f"0.{self.ahead[1]}", f"0*{self.ahead[1]}", 0)
        if digits[0] == "." and self.last in _ENDS:
            raise FormulaError("ambiguous: write `*` for a product, and `0.` before a decimal")
        exponent = ""
        if not self.in_exponent and (match := _SCIENTIFIC.match(text, self.end)):
            letter, exponent = match.groups()
            if exponent[0] in "+-":
                clash = letter in self.vocabulary.spellings and digits != "1"
            else:
                clash = any(match[0][:size] in self.vocabulary.spellings for size in range(2, 6))
            if clash:
                raise ambiguous(f"{digits}*10^({exponent})", f"{digits}*{match[0]}", 0)
            self.end = match.end()
        self.emit("VALUE", decimal(whole or "0", fraction, exponent))

    def _after_exponent(self) -> bool:
        return len(self.tokens) > 1 and self.tokens[-2].type == "POWER"

    def _gap(self, text: str) -> None:
        if self.brackets and self.brackets[-1][0] == "\\begin" and text in ("&", "\\\\"):
            self.gap = ""
            if text == "&" or not self.ahead.lstrip(" " + GAP).startswith("\\end"):
                self.emit("CELL" if text == "&" else "ROW", text)
        elif text[0] == "{" and self.last in ("POWER", "FRAC", "RADICAL", "CALL"):
            raise FormulaError("these braces are empty")
        elif text[0] != "{" or self.last in _ENDS:
            self.gap += text

    def _open(self, bracket: str, kind: str = "OPEN") -> None:
        if len(self.brackets) >= MAX_BRACKETS:
            raise FormulaError(f"brackets are nested more than {MAX_BRACKETS} deep")
        called = self.last == "CALL" and bracket != "{"
        arguments = called or (bool(self.brackets) and self.brackets[-1][2])
        self.brackets.append((bracket, self.start, arguments))
        self.emit(kind, bracket)

    def _close(self, bracket: str, kind: str = "CLOSE") -> None:
        if not self.brackets:
            raise FormulaError(f"this `{bracket.translate(_SHOWN)}` closes nothing")
        opening = self.brackets.pop()[0]
        if _CLOSERS[opening] != bracket:
            raise FormulaError(f"`{opening}` is closed by `{bracket}`".translate(_SHOWN))
        self.emit(kind, bracket)

    def _bar(self, bar: str) -> None:
        closes = self.last in _ENDS and self.brackets and self.brackets[-1][0] == bar
        (self._close if closes else self._open)(bar)

    def _environment(self, text: str) -> None:
        if text.startswith("\\begin"):
            self._open("\\begin", "BEGIN")
        else:
            self._close("\\end", "END")

    def _sign(self, sign: str) -> None:
        if sign == " ":
            return
        if sign == "∗" and (self.source.text[self.start - 1] != " " or self._may_be_starred()):
            raise FormulaError("a star is part of a declared name, as in `u^*`; write a product with `*`")
        if sign == "^" and (label := re.match(r"\{\(([0-9])\)\}", self.ahead)):
            raise ambiguous(f"x^{label[1]}", f"x_{label[1]}", 0)
        if sign not in _SIGNS:
            shown = f"`{sign}`" if sign.isprintable() else f"character U+{ord(sign):04X}"
            raise FormulaError(f"unexpected {shown}" + (f": {_ADVICE[sign]}" if sign in _ADVICE else ""))
        self.emit(*_SIGNS[sign])

    def _may_be_starred(self) -> bool:
        value = self.tokens[-1].value if self.tokens else None
        return isinstance(value, Sym | Abbrev) and value.name + "^*" in self.vocabulary.meanings

    def _command(self, command: str) -> None:
        name = "sqrt" if command == "√" else command[1:]
        if name == "frac":
            if not self._derivative():
                self._argument(self._argument(self.end))
                self.emit("FRAC", None)
        elif command == "\\sqrt" and re.match(r" ?(?:[\[{]|[0-9](?![0-9.,]))", self.ahead):
            if self.ahead.lstrip()[0].isdigit():
                self._argument(self.end)
            elif match := _BARE_RADICAND.match(self.source.text, self.end):
                self._argument(match.end())
            self.emit("RADICAL" if self.ahead.lstrip()[0] == "[" else "CALL", Operation(name))
        elif name in FUNCTIONS:
            self._function(name, typeset=True)
        elif command in _ADVICE:
            raise FormulaError(f"unexpected `{command}`: {_ADVICE[command]}")
        elif name in ("begin", "end"):
            raise FormulaError("the only environments read are matrix, pmatrix, bmatrix, array and displays")
        else:
            hint = suggestion(command, ("\\" + known for known in (*COMMANDS, *FUNCTIONS, "frac")))
            raise FormulaError(f"`{brief(command)}` is not a command that can be read here{hint}")

    def _argument(self, index: int) -> int:
        """The end of the TeX argument at `index`, which gets braces if it has none, as in `\\frac12`."""
        text = self.source.text
        while text[index : index + 1] == " ":
            index += 1
        if text[index : index + 1].isalnum():
            self.source.splice(index, index + 1, "{" + text[index] + "}")
            return index + 3
        if text[index : index + 1] != "{" or text.startswith(("{}", "{ }"), index):
            raise FormulaError("write a fraction as \\frac{top}{bottom}")
        depth = 0
        for brace in _BRACE.finditer(text, index):
            depth += 1 if brace[0] == "{" else -1
            if depth > MAX_BRACKETS:
                raise FormulaError(f"brackets are nested more than {MAX_BRACKETS} deep")
            if not depth:
                return brace.end()
        raise FormulaError("this `{` is never closed", index - self.start)

    def _function(self, name: str, typeset: bool) -> None:
        power = 1
        if match := _FUNCTION_POWER.match(self.source.text, self.end):
            power, self.end = int(match[1] or match[2]), match.end()
        ahead = self.ahead.lstrip()
        if name == "sqrt" and re.match(r"\[\w+\][({]", ahead):
            raise ambiguous("\\sqrt[n]{x}", "sqrt(n)*x", 0)
        if ahead.startswith(("^", "_")):
            raise FormulaError(f"`{name}` takes no subscript, and only a positive whole power: `{name}^2 x`")
        operation = Operation("log" if name == "ln" else name, power, typeset)
        self.emit("CALL" if ahead.startswith(("(", "[", "{", "⦃")) else "PREFIX", operation)

    def _derivative(self) -> bool:
        """Read `\\frac{\\partial}{\\partial x}` or `\\frac{dG}{dx}`, if that is what stands here."""
        match = _DIFFERENTIAL.match(self.source.text, self.end)
        if not match:
            return False
        letter, order, top, bottom = match.groups()
        variables: list[str] = []
        for part in bottom.split(letter) if order else [bottom]:
            piece = _ORDER.fullmatch(part.strip())
            variable = self._meaning(piece[1]) if piece else None
            if not piece or not isinstance(variable, Sym):
                return False
            variables += [variable.name] * int(piece[2] or 1)
        if len(variables) != int(order or 1) or bottom.strip() == "" or self._meaning(letter + bottom):
            return False
        if letter in self.vocabulary.spellings:
            if top.strip() and not self._meaning(top) and not re.fullmatch(r"\(.*\) ?", top):
                return False
            raise FormulaError(
                "ambiguous, as d is declared: write a quotient with `*`, a partial derivative with "
                "\\partial, and a derivative along orbits as a claim of kind `derivative`"
            )
        if top.strip():
            self.emit("DERIVATIVE", Operation(letter, variables=tuple(variables)))
            self.source.splice(match.end(3) + 1, match.end(), "")
            self.source.splice(match.start(3) - 1, match.start(3), "{")
            self.end = match.start(3) - 1
        else:
            self.emit("PREFIX", Operation(letter, variables=tuple(variables)))
            self.end = match.end()
        return True

    def _meaning(self, spelling: str) -> Expr | None:
        return self.vocabulary.meanings.get(self.vocabulary.spellings.get(spelling.strip(), ""))
