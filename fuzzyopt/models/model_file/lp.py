"""Parse the LP format of CPLEX, as solvers and modelling languages write it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, NoReturn

from fuzzyopt.errors import InputError
from fuzzyopt.models.model_file.contents import (
    NUMBER,
    Column,
    Contents,
    LineError,
    Row,
    read_bound,
    read_finite,
)

_SENSE = re.compile(r"\s*(max|min)(?:imi[sz]e|imum)?(?![^\s+-])", re.IGNORECASE)
_SECTION = re.compile(
    r"""\s*(?:
        (?P<unsupported>general\s+constraints|user\s+cuts|pwlobj|scenario)
      | (?P<rows>subject\s+to|such\s+that|s\.t\.|st\.?|lazy\s+constraints(?:\s+[1-3]\s*$)?)
      | (?P<bounds>bounds?) | (?P<integer>generals?|gen|integers?) | (?P<binary>binary|binaries|bin)
      | (?P<semicontinuous>semi-continuous|semis?) | (?P<sets>sos) | (?P<end>end)
    )(?!\S)(?!\s*(?:[:<>=]|free\b))""",
    re.IGNORECASE | re.VERBOSE,
)
_LETTER = r"[^\s+\-*^<>=:\[\]\u2010-\u2015\u2212\u2264\u2265]"  # no typographic signs either
# A name may have an index in square brackets, as in x[1,north].
_TOKEN = re.compile(
    rf"(?P<number>{NUMBER}|(?i:inf(?:inity)?)(?!{_LETTER}|\[))"
    r"|(?P<relation>[<>]=?|=[<>=]?)"
    rf"|(?P<name>(?![/,.;()]){_LETTER}(?:{_LETTER}|\[[^\s\]]*\])*)"
    r"|(?P<symbol>->|::|\S)"
)
_GLPK_CONSTANT = re.compile(rf"^\\\* constant term = (-?{NUMBER}) \*\\\s*$", re.MULTILINE)
_COMMENT = re.compile(r"\\\*.*?\*\\|\\.*")


class _Token(NamedTuple):
    kind: str | None
    text: str
    line: int


def parse_lp(text: str) -> Contents:
    """Read the text of an LP file."""
    parser = _Parser(_GLPK_CONSTANT.sub(r"+ \1", text))  # GLPK states it only in a comment
    try:
        return parser.parse()
    except LineError:
        raise
    except InputError as error:
        raise LineError(parser.line, str(error)) from None


def _tokens(text: str) -> Iterator[_Token]:
    """A section begins at the start of a line. The last token is repeated for ever."""
    number, started = 1, False
    for number, whole in enumerate(text.rstrip().split("\n"), 1):
        line, start = _COMMENT.sub(" ", whole), 0
        if not started and line.strip():
            if not (sense := _SENSE.match(line)):
                raise LineError(
                    number,
                    f"expected Minimize or Maximize, not {line.strip()[:40]!r}; the file must be "
                    "in the LP format of CPLEX, which is not that of lp_solve",
                )
            started, start = True, sense.end()
            yield _Token("sense", sense[1].lower(), number)
        elif section := _SECTION.match(line):
            start = section.end()
            yield _Token(section.lastgroup, section[0].strip(), number)
        for found in _TOKEN.finditer(line, start):
            yield _Token(found.lastgroup, found[0], number)
    while True:
        yield _Token(None, "", number)


class _Parser:
    """A recursive descent parser, which sees the next two tokens."""

    def __init__(self, text: str) -> None:
        self.found, self.tokens, self.line = Contents(), _tokens(text), 1
        self.next = self.after = _Token(None, "", 1)
        self.unnamed: list[Row] = []

    def parse(self) -> Contents:
        found = self.found
        self.next, self.after = next(self.tokens), next(self.tokens)
        found.maximise = self._take("sense", "Minimize or Maximize") == "max"
        name = self._label() or "objective"
        found.objectives[name] = self._sum()
        if found.objectives[name].terms.keys() == {"multi", "objectives"}:
            raise InputError("multi-objectives cannot be read; write the model with one objective")
        if self.next.kind not in _SECTION.groupindex:
            self._fail("+ or -, or the section Subject To")
        while self.next.kind != "end" or self.after.kind is not None:
            self._section()
        for position, row in enumerate(self.unnamed, 1):
            name = f"R{position}"
            while name in found.rows or name in found.objectives:
                name += "_"
            found.rows[name] = row
        for name, column in found.columns.items():
            if column.upper < 0 and "lower" not in column.bounds:
                raise InputError(
                    f"{name!r} has a negative upper bound, and by default the lower bound 0; "
                    f"state both, as in -inf <= {name} <= {column.upper:g}"
                )
        rows = (*found.rows.values(), *found.objectives.values())
        used = {name for row in rows for name in row.terms}
        used |= {row.indicator[0] for row in rows if row.indicator}
        used |= {name for row in rows for _, *names in row.products for name in names}
        unused = [name for name in found.columns if name not in used]
        found.note(unused, "some variables are in no constraint or objective, and may be misspelt")
        return found

    def _section(self) -> None:
        kind, word, self.line = self.next
        if kind is None:
            raise InputError("the file ends without End, so it may have been cut short")
        if word in self.found.columns:
            raise InputError(f"{word!r} is both a variable and a section; rename the variable")
        if kind == "end":
            raise InputError("there is more text after End; remove it, or move it above")
        if kind == "unsupported":
            raise InputError(f"the section {word!r} cannot be read; write the model without it")
        self._advance()
        while self.next.kind is not None and self.next.kind not in _SECTION.groupindex:
            if kind == "rows":
                self._constraint()
            elif kind == "bounds":
                self._bound()
            elif kind == "sets":
                self._ordered_set()
            else:
                setattr(self.found.columns[self._variable()], kind, True)

    def _advance(self) -> str:
        taken, self.next, self.after = self.next, self.after, next(self.tokens)
        self.line = taken.line
        return taken.text

    def _fail(self, wanted: str) -> NoReturn:
        kind, text, line = self.next
        if kind is None:
            raise LineError(line, f"expected {wanted}, but the file ends; it may be cut short")
        fix = "; write numbers with a decimal point and no separators" * (text == ",")
        raise LineError(line, f"expected {wanted}, not {text[:40]!r}{fix}")

    def _take(self, kind: str, wanted: str) -> str:
        return self._advance() if self.next.kind == kind else self._fail(wanted)

    def _skip(self, text: str) -> bool:
        return self.next.text == text and bool(self._advance())

    def _label(self) -> str | None:
        if self.after.text != ":" or self.next.kind not in ("name", "number"):
            return None
        name, _ = self._advance(), self._advance()
        return name

    def _variable(self) -> str:
        name = self._take("name", "a variable")
        if name not in self.found.columns:
            self.found.columns[name] = Column()
        return name

    def _sign(self) -> float:
        sign = 1.0
        while self.next.text in ("+", "-"):
            sign *= -1.0 if self._advance() == "-" else 1.0
        return sign

    def _value(self) -> float:
        return self._sign() * read_bound(self._take("number", "a number"))

    def _relation(self) -> str:
        text = self._take("relation", "<=, >= or =")
        return "<" if "<" in text else ">" if ">" in text else "="

    def _sum(self, in_objective: bool = True) -> Row:
        """Terms up to the first token that is not a sign."""
        row = Row()
        more = self.next.kind in ("name", "number", "symbol")
        while more:
            factor = self._sign()
            if self._skip("["):
                self._products(row, factor, in_objective)
            elif (
                self.next.kind == "number" and self.after.kind != "name" and self.after.text != "*"
            ):
                read = read_finite if in_objective else read_bound
                row.constant += factor * read(self._advance())
            else:
                factor, name = factor * self._coefficient(), self._variable()
                row.terms[name] = row.terms.get(name, 0.0) + factor
            more = self.next.text in ("+", "-")
        return row

    def _coefficient(self) -> float:
        if self.next.kind != "number":
            return 1.0
        value = read_finite(self._advance())
        self._skip("*")
        return value

    def _products(self, row: Row, outer: float, in_objective: bool) -> None:
        products: list[tuple[float, str, str]] = []
        while not self._skip("]"):
            if products and self.next.text not in ("+", "-"):
                self._fail("+, - or ]")
            factor, first = self._sign() * self._coefficient(), self._variable()
            if self._skip("*"):
                products.append((factor, first, self._variable()))
            elif self._skip("^") and self._skip("2"):
                products.append((factor, first, first))
            else:
                self._fail("a product such as x * y or x ^ 2")
        halved = self._skip("/")
        if (halved and not self._skip("2")) or (in_objective and not halved):
            self._fail("/ 2 after the quadratic terms")
        row.products += [(outer * f / (2 if halved else 1), a, b) for f, a, b in products]

    def _constraint(self) -> None:
        name = self._label()
        if name in self.found.rows:
            raise InputError(f"two constraints are named {name!r}; give each its own name")
        if name and self.after.text == "::" and self.next.line == self.line:  # a set, from SCIP
            while self.next.line == self.line and self.next.kind is not None:
                self._ordered_set()
            return
        row = self._row()
        if self._skip("->"):
            if list(row.terms.values()) != [1] or row.products or row.lower != row.upper:
                raise InputError("an indicator constraint must begin as in z = 1 ->")
            indicator = next(iter(row.terms)), row.upper
            row = replace(self._row(), indicator=indicator)
        if self.next.line == self.line and self.next.kind is not None and self.after.text != ":":
            self._fail("the end of the constraint, with only a number on the right")
        if name is None:
            self.unnamed.append(row)
        else:
            self.found.rows[name] = row

    def _row(self) -> Row:
        is_empty, row = self.next.kind == "relation", self._sum(in_objective=False)
        relation = self._relation()
        if row.terms or row.products or is_empty:
            ends = _ends(relation, self._value())
        else:  # a number comes first, as in 2 <= x + y <= 5
            ends = _ends(relation, row.constant, reverse=True)
            row = self._sum(in_objective=False)
            ends |= self._second_end(relation)
        if not math.isfinite(row.constant):
            raise InputError("a constant term cannot be infinite")
        row.lower = ends.get("lower", -math.inf) - row.constant
        row.upper, row.constant = ends.get("upper", math.inf) - row.constant, 0.0
        return row

    def _second_end(self, first: str) -> dict[str, float]:
        if self.next.kind != "relation":
            return {}
        if self._relation() != first or first == "=":
            raise InputError("a range must have <= twice or >= twice")
        return _ends(first, self._value())

    def _bound(self) -> None:
        if self.next.kind != "name":
            value, relation, name = self._value(), self._relation(), self._variable()
            ends = _ends(relation, value, reverse=True) | self._second_end(relation)
        elif self.after.text.lower() == "free":
            name, _ = self._variable(), self._advance()
            ends = {"lower": -math.inf, "upper": math.inf}
        else:
            name, ends = self._variable(), _ends(self._relation(), self._value())
        self.found.columns[name].bound(name, **ends)

    def _ordered_set(self) -> None:
        """Read the start of a set, ``name: S1::``, or one member, ``x:1``."""
        if self.after.text != "::":
            name = self._label() or self._fail("a set such as s: S2:: x:1 y:2")
            if self.after.text != "::":
                self.found.columns.setdefault(name, Column())
                self.found.add_to_set(name, self._value())
                return
        if self.next.text.upper() not in ("S1", "S2"):
            self._fail("S1 or S2")
        self.found.ordered_sets.append((int(self._advance()[1]), {}))
        self._advance()


def _ends(relation: str, value: float, reverse: bool = False) -> dict[str, float]:
    """The bounds that a relation sets. With ``reverse``, the number is on its left."""
    if relation == "=":
        return {"lower": value, "upper": value}
    return {"upper" if (relation == "<") != reverse else "lower": value}
