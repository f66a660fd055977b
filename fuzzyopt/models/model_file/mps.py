"""Parse the MPS format, in its free form and in its fixed columns."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator

from fuzzyopt.checks import choice
from fuzzyopt.errors import InputError
from fuzzyopt.models.model_file.contents import (
    Column,
    Contents,
    LineError,
    Row,
    read_bound,
    read_finite,
)

SENSES = ("MIN", "MINIMIZE", "MINIMISE", "MAX", "MAXIMIZE", "MAXIMISE")
BOUNDS_WITH_VALUE = ("LO", "UP", "FX", "LI", "UI", "SC", "SI")
BOUNDS_WITHOUT = {
    "FR": {"lower": -math.inf, "upper": math.inf},
    "MI": {"lower": -math.inf},
    "PL": {"upper": math.inf},
    "BV": {},
}
_FIXED = re.compile(r" (.{2}) (.{8})  (.{8})  (.{12})   (.{8})  (.{12})\s*")
_PULP_SENSE = re.compile(r"\*SENSE:\s*(Max|Min)", re.IGNORECASE)


def parse_mps(text: str) -> Contents:
    """Read the free form or, if that fails, the fixed form, whose names may contain spaces."""
    try:
        return _Parser().parse(text, str.split)
    except LineError as free:
        try:
            return _Parser().parse(text, _fixed_fields)
        except LineError as fixed:
            raise max(free, fixed, key=lambda error: error.line) from None


def _fixed_fields(line: str) -> list[str]:
    found = _FIXED.fullmatch(line.ljust(61))
    return [part.strip() for part in found.groups() if part.strip()] if found else line.split()


class _Parser:
    """Each section has a method that reads the fields of one line."""

    def __init__(self) -> None:
        self.found = Contents()
        self.rows: dict[str, Row] = {}
        self.kinds: dict[str, str] = {}
        self.vectors: dict[str, dict[str, float]] = {"RHS": {}, "RANGES": {}}
        self.vector_names: dict[str, str] = {}
        self.section = self.argument = self.objective = ""
        self.integer = False
        self.products: set[tuple[str, ...]] = set()
        self.readers: dict[str, Callable[[list[str]], None]] = {
            "OBJSENSE": self._sense,
            "OBJNAME": self._objective_name,
            **dict.fromkeys(("ROWS", "LAZYCONS"), self._row),
            "COLUMNS": self._column,
            **dict.fromkeys(self.vectors, self._vector),
            "BOUNDS": self._bound,
            "SOS": self._ordered_set,
            "INDICATORS": self._indicator,
            **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), self._product),
        }

    def parse(self, text: str, split: Callable[[str], list[str]]) -> Contents:
        number = 0
        try:
            for number, line in enumerate(text.rstrip().split("\n"), 1):  # noqa: B007
                if sense := _PULP_SENSE.match(line):  # PuLP states the sense only in a comment
                    self._sense([sense[1]])
                elif self.section == "ENDATA" and line.strip() == "IMPORTANCES":
                    break  # some files of MIPLIB end with priorities for branching
                elif line.strip() and line[0] != "*":
                    self._line(line, split(line))
            if self.section != "ENDATA":
                raise InputError("the file ends without ENDATA, so it may have been cut short")
            return self._finish()
        except InputError as error:
            raise LineError(number, str(error)) from None

    def _line(self, line: str, fields: list[str]) -> None:
        word, sections = fields[0].upper(), ("NAME", *self.readers, "ENDATA")
        if self.section == "ENDATA":
            raise InputError("there is more text after ENDATA; remove it, or move it above")
        one_word = self.section in ("OBJSENSE", "OBJNAME") and word not in sections
        is_header = word in sections and len(fields) == 2 and not line[0].isspace()
        if word == "NAME" and self.section in ("", "OBJSENSE"):
            self.section = word
        elif is_header or (len(fields) == 1 and not one_word and word not in ("S1", "S2")):
            self.section, self.argument = choice("section", word, sections), "".join(fields[1:])
            if self.argument and word in ("OBJSENSE", "OBJNAME"):
                self.readers[word](fields[1:])
        elif self.section in self.readers:
            self.readers[self.section](fields)
        else:
            raise InputError(f"expected a section such as NAME or ROWS, not {line.strip()[:40]!r}")

    def _expect(self, fields: list[str], counts: tuple[int, ...], what: str) -> None:
        if len(fields) not in counts:
            found = " ".join(fields)[:60]
            raise InputError(f"a line of {self.section} must have {what}, not {found!r}")

    def _sense(self, fields: list[str]) -> None:
        self.found.maximise = "MAX" in choice("OBJSENSE", " ".join(fields).upper(), SENSES)

    def _objective_name(self, fields: list[str]) -> None:
        self.objective = " ".join(fields)

    def _row(self, fields: list[str]) -> None:
        self._expect(fields, (2,), "a type and a name")
        kind, name = choice("row type", fields[0].upper(), ("N", "L", "G", "E")), fields[1]
        if name in self.rows:
            raise InputError(f"the row {name!r} is declared twice; give each row its own name")
        self.rows[name], self.kinds[name] = Row(), kind
        if kind == "N":
            self.objective = self.objective or name

    def _known_row(self, name: str) -> Row:
        if name not in self.rows:
            raise InputError(f"the row {name!r} is not in ROWS; declare it, or correct the name")
        return self.rows[name]

    def _known_column(self, name: str) -> str:
        if name not in self.found.columns:
            raise InputError(f"the column {name!r} is not in COLUMNS; add it, or correct the name")
        return name

    def _pairs(self, fields: list[str]) -> Iterator[tuple[str, str]]:
        for name, value in zip(fields[::2], fields[1::2], strict=True):
            self._known_row(name)
            yield name, value

    def _column(self, fields: list[str]) -> None:
        if len(fields) == 3 and fields[1].upper() == "'MARKER'":
            marker = choice("marker", fields[2].upper().strip("'"), ("INTORG", "INTEND"))
            if self.integer == (marker == "INTORG"):
                raise InputError("the markers 'INTORG' and 'INTEND' must alternate")
            self.integer = not self.integer
            return
        if len(fields) > 3 and fields[3][0] == "$" and fields[3] not in self.rows:
            fields = fields[:3]  # the rest is a comment
        self._expect(fields, (3, 5), "a column, and one or two rows with their coefficients")
        name = fields[0]
        if name not in self.found.columns:
            self.found.columns[name] = Column(integer=self.integer)
        column = self.found.columns[name]
        if name != next(reversed(self.found.columns)) or column.integer != self.integer:
            raise InputError(f"the column {name!r} begins a second time; keep its lines together")
        for row, value in self._pairs(fields[1:]):
            if name in self.rows[row].terms:
                raise InputError(f"{name!r} has two coefficients in the row {row!r}; keep one")
            self.rows[row].terms[name] = read_finite(value)

    def _one_vector(self, name: str) -> None:
        if (first := self.vector_names.setdefault(self.section, name)) != name:
            raise InputError(f"{self.section} has two sets, {first!r} and {name!r}; keep one")

    def _vector(self, fields: list[str]) -> None:
        self._expect(fields, (2, 3, 4, 5), "a set, and one or two rows with their values")
        if len(fields) % 2:
            self._one_vector(fields.pop(0))
        for row, text in self._pairs(fields):
            if row in self.vectors[self.section]:
                raise InputError(f"the row {row!r} is in {self.section} twice; keep one value")
            if self.kinds[row] == "N" and self.section == "RANGES":
                raise InputError(f"the row {row!r} is of type N, so it cannot have a range")
            read = read_finite if self.kinds[row] == "N" else read_bound
            self.vectors[self.section][row] = read(text)

    def _bound(self, fields: list[str]) -> None:
        kind = choice("bound type", fields[0].upper(), (*BOUNDS_WITH_VALUE, *BOUNDS_WITHOUT))
        has_value = kind in BOUNDS_WITH_VALUE
        self._expect(fields, (3, 4) if has_value else (2, 3, 4), "a type, set, column and value")
        names = fields[1:-1] if has_value else fields[1:3]
        if len(names) == 2:
            self._one_vector(names[0])
        column = self.found.columns[name := self._known_column(names[-1])]
        column.integer |= kind in ("LI", "UI", "SI")
        column.binary |= kind == "BV"
        column.semicontinuous |= kind in ("SC", "SI")
        if has_value:
            ends = {"FX": ["lower", "upper"], "LO": ["lower"], "LI": ["lower"]}.get(kind, ["upper"])
            column.bound(name, **dict.fromkeys(ends, read_bound(fields[-1])))
        else:
            column.bound(name, **BOUNDS_WITHOUT[kind])

    def _ordered_set(self, fields: list[str]) -> None:
        is_member = len(fields) == 2 and fields[0] in self.found.columns
        if fields[0].upper() in ("S1", "S2") and not is_member:
            self.found.ordered_sets.append((int(fields[0][1]), {}))
            return
        self._expect(fields, (2, 3), "a column and its weight")
        self.found.add_to_set(self._known_column(fields[-2]), read_finite(fields[-1]))

    def _indicator(self, fields: list[str]) -> None:
        self._expect(fields, (4,), "IF, a row, a column, and 0 or 1")
        choice("indicator type", fields[0].upper(), ("IF",))
        row = self._known_row(fields[1])
        if row.indicator or self.kinds[fields[1]] == "N":
            raise InputError(f"the row {fields[1]!r} is an objective or already has an indicator")
        row.indicator = self._known_column(fields[2]), read_finite(fields[3])

    def _product(self, fields: list[str]) -> None:
        self._expect(fields, (3,), "two columns and a coefficient")
        first, second = map(self._known_column, fields[:2])
        name, value = self.argument or self.objective, read_finite(fields[2])
        # QUADOBJ and QSECTION give one triangle of Q in x'Qx/2, and QMATRIX gives all of it.
        # QCMATRIX gives all of Q in x'Qx.
        triangle = self.section in ("QUADOBJ", "QSECTION")
        key = (name, *(sorted(fields[:2]) if triangle else fields[:2]))
        if key in self.products:
            raise InputError(f"the product of {first!r} and {second!r} is given twice; keep one")
        self.products.add(key)
        whole = self.section == "QCMATRIX" or (triangle and first != second)
        self._known_row(name).products.append((value if whole else value / 2, first, second))

    def _finish(self) -> Contents:
        found = self.found
        if self.integer:
            found.notes.append("a marker 'INTORG' has no 'INTEND', so later columns are integer")
        if self.objective:
            if self.kinds.get(self.objective) != "N":
                raise InputError(f"OBJNAME is {self.objective!r}, which is not a row of type N")
            found.objectives[self.objective] = self.rows[self.objective]
        for name, row in self.rows.items():
            kind, side = self.kinds[name], self.vectors["RHS"].get(name, 0.0)
            if kind == "N":
                found.objectives[name], row.constant = row, -side
                continue
            width = self.vectors["RANGES"].get(name, 0.0 if kind == "E" else math.inf)
            width = {"L": -abs(width), "G": abs(width), "E": width}[kind]
            other = width if math.isinf(width) else side + width
            row.lower, row.upper = (other, side) if width < 0 or kind == "L" else (side, other)
            found.rows[name] = row
        columns = found.columns.items()
        binary = [n for n, c in columns if c.integer and not c.bounds and not c.binary]
        negative = [n for n, c in columns if c.upper < 0 and "lower" not in c.bounds]
        for name in binary:
            found.columns[name].binary = True
        for name in negative:
            found.columns[name].bounds["lower"] = -math.inf
        found.note(binary, "integer columns with no bounds in the file are taken as 0 or 1")
        found.note(
            negative, "columns with only a negative upper bound are taken as unbounded below"
        )
        both = [n for n, c in columns if c.integer and c.semicontinuous]
        found.note(both, "semi-continuous integer columns are taken as 0 or a whole number")
        found.note(list(found.objectives)[1:], "further rows of type N count only if made goals")
        return found
