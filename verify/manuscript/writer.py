"""Writes drafted systems and claims as a commented audit file."""

from __future__ import annotations

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import cast, get_args

from verify.audit.model import Sign
from verify.language.printing import text
from verify.language.tree import Abbrev, Matrix, N, Node, children, rebuild, symbols, walk
from verify.manuscript.document import Clause, Document
from verify.manuscript.entries import Entry
from verify.manuscript.systems import Model

_PREFACE = """\
# Drafted by `errata draft`. `errata check` takes it as it is, but read it first:
#  - the signs under [symbols] are guesses, and no hypothesis in the prose has been added to `assume`;
#  - each formula is written as it was read: compare it with the manuscript at its `lines`;
#  - a STUB is a formula that could not be placed with confidence: complete and uncomment it, or delete it.
"""


def write(
    document: Document,
    models: Sequence[Model],
    entries: Sequence[Entry],
    signs: Mapping[str, tuple[Sign, str]],
) -> str:
    return "\n".join(_Writer(models, entries).lines(document, signs))


def quote(value: str) -> str:
    """A TOML string: a literal one if possible, so that LaTeX keeps its single backslashes."""
    value = _printable(value)
    return json.dumps(value, ensure_ascii=False) if "'" in value else f"'{value}'"


def _printable(value: str) -> str:
    return "".join(char if char.isprintable() else " " for char in value)


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_]+", name) else quote(name)


def _array(values: Iterable[str]) -> str:
    return f"[{', '.join(map(quote, values))}]"


class _Writer:
    def __init__(self, models: Sequence[Model], entries: Sequence[Entry]) -> None:
        self.models, self.entries = models, entries
        self.names: dict[Model, str] = {}
        for number, model in enumerate(models, 1):
            label = re.sub(r"\\|(?<=[^A-Za-z0-9_])", "", model.label)
            usable = re.fullmatch(r"[A-Za-z]\w*", label, re.A) and label not in self.names.values()
            self.names[model] = label if usable else f"system-{number}"
        self.trees = [
            *(rate for model in models if not model.doubt for rate in model.field),
            *(tree for entry in entries for tree in entry.trees),
        ]
        self.symbols = symbols(*self.trees).union(*(model.variables for model in models if not model.doubt))
        # [define] gives a name one meaning. A name with several, or that is a symbol too, is written out.
        meanings = Counter(each.name for each in walk(*self.trees) if isinstance(each, Abbrev))
        self.shared = {name for name, count in meanings.items() if count == 1} - self.symbols

    def written_out(self, tree: N) -> N:
        if isinstance(tree, Abbrev) and tree.name not in self.shared:
            return cast(N, self.written_out(tree.body))
        return tree if isinstance(tree, Abbrev) else rebuild(tree, self.written_out)

    def show(self, tree: Node) -> str:
        return text(self.written_out(tree)).replace("^**", "^* * ")  # a starred name times another

    def lines(self, document: Document, signs: Mapping[str, tuple[Sign, str]]) -> Iterator[str]:
        yield from (_PREFACE, "format = 1", "", "[paper]")
        yield from (f"title = {quote(document.title)}", f"source = {quote(document.files[0].name)}", "")
        yield from self.declarations(signs)
        definitions: dict[str, str] = {}
        for tree in self.trees:
            self.define(tree, definitions)
        if definitions:
            yield from (
                "[define]",
                *(f"{_key(name)} = {quote(body)}" for name, body in definitions.items()),
                "",
            )
        for model in self.models:
            yield from self.system(model)
        yield from self.claims()

    def claims(self) -> Iterator[str]:
        ids: Counter[str] = Counter()
        jacobians: dict[Clause | None, list[str]] = defaultdict(list)
        equilibria: dict[object, list[str]] = {}
        for entry in self.entries:
            name = f"{entry.kind}-{entry.clause.lines[0]}" + (
                "-{}{}".format(*entry.entry) if entry.entry else ""
            )
            ids[name] += 1
            name += f".{ids[name]}" if ids[name] > 1 else ""
            keys = ["[[claim]]", f'id = "{name}"', *self.keys(entry)]
            if uses := jacobians[entry.matrix] or equilibria.get(entry.point):
                keys.append(f"uses = {_array(uses)}")
            if entry.doubt:
                keys = [f"# STUB: {_printable(entry.doubt)}", *(f"# {key}" for key in keys)]
            elif entry.kind == "equilibrium":
                equilibria[entry.point] = [name]
            elif entry.kind == "jacobian":
                for clause in {entry.clause, *entry.also}:
                    jacobians[clause].append(name)
            yield from (*keys, "")

    def declarations(self, signs: Mapping[str, tuple[Sign, str]]) -> Iterator[str]:
        groups: dict[tuple[Sign, str], list[str]] = defaultdict(list)
        for name in sorted(self.symbols):
            groups[signs.get(name, ("real", "coordinates of equilibria"))].append(name)
        yield "[symbols]"
        for sign in get_args(Sign):
            rows = [
                f"    {_array(names)[1:-1]},  # guess: {reason}"
                for (s, reason), names in groups.items()
                if s == sign
            ]
            yield from [f"{sign} = [", *rows, "]"] if rows else []
        yield from ("assume = []  # the manuscript's standing hypotheses go here, as in ['0 < m < 1']", "")

    def define(self, tree: Node, definitions: dict[str, str]) -> None:
        """Collect abbreviations, each after those that it uses."""
        if isinstance(tree, Abbrev) and tree.name in definitions:
            return
        for child in children(tree):
            self.define(child, definitions)
        if isinstance(tree, Abbrev) and tree.name in self.shared:
            definitions[tree.name] = self.show(tree.body)

    def system(self, model: Model) -> Iterator[str]:
        place = _printable(", ".join(filter(None, (model.first.where, f"line {model.first.lines[0]}"))))
        if model.doubt:
            yield from (f"# STUB: {_printable(model.doubt)}", f"# [system.{self.names[model]}]  # {place}")
            yield from (f"# {_key(each.variable)} = {quote(each.bodies[-1])}" for each in model.equations)
        else:
            yield f"[system.{self.names[model]}]  # {place}"
            for variable, rate in zip(model.variables, model.field, strict=True):
                yield f"{_key(variable)} = {quote(self.show(rate))}"
        yield ""

    def keys(self, entry: Entry) -> Iterator[str]:
        clause = entry.clause
        if clause.where:
            yield f"where = {quote(clause.where)}"
        lines = {line for each in (clause, *entry.also) if each.file == clause.file for line in each.lines}
        yield from (f"lines = {sorted(lines)}", f'kind = "{entry.kind}"')
        if entry.model:
            yield f'system = "{self.names[entry.model]}"'
        if entry.at:
            yield f"at = {_array(map(self.show, entry.at))}"
        if entry.entry:
            yield f"entry = {list(entry.entry)}"
        if entry.given:
            yield f"given = {_array(map(self.show, entry.given))}"
        if isinstance(entry.printed, Matrix):
            yield from (
                "printed = [",
                *(f"    {_array(map(self.show, row))}," for row in entry.printed.rows),
                "]",
            )
        formulas = {"function": entry.function, "printed": entry.printed, "iff": entry.iff}
        for key, value in formulas.items():
            if value is not None and not isinstance(value, Matrix):
                yield f"{key} = {quote(value if isinstance(value, str) else self.show(value))}"
