"""Read an MPS or LP file into a Pyomo model with the file's names.

The parsers are our own because a solver's reader skips much of what it does not understand. HiGHS,
for example, drops a constant on the left of a constraint, and minimises a file from PuLP that asks
to maximise.
"""

from __future__ import annotations

import gzip
import math
import os
import zlib
from functools import lru_cache
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.gdp import Disjunct

from fuzzyopt.errors import InputError
from fuzzyopt.models.model_file.contents import Column, Contents, LineError, Row
from fuzzyopt.models.model_file.lp import parse_lp
from fuzzyopt.models.model_file.mps import parse_mps
from fuzzyopt.program.reformulation import labelled
from fuzzyopt.tables.decoding import decode
from fuzzyopt.tables.limits import MOST_UNPACKED_BYTES

PARSERS = {".mps": parse_mps, ".qps": parse_mps, ".lp": parse_lp}
GZIP_MARK = b"\x1f\x8b"


def is_model_file(path: str | os.PathLike[str]) -> bool:
    """Whether a file's name says that it is an MPS or LP file, which may be compressed."""
    return _suffix(path) in PARSERS


def _suffix(path: str | os.PathLike[str]) -> str:
    return os.path.splitext(os.fspath(path).lower().removesuffix(".gz"))[1]


def read_contents(path: str | os.PathLike[str]) -> Contents:
    """Parse a file, or raise an `InputError` that names the file and the line."""
    if not is_model_file(path):
        raise InputError(
            f"the name of a model file must end in .mps, .lp or either with .gz: {path}"
        )
    try:
        with open(path, "rb") as raw:
            stream: Any = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == GZIP_MARK else raw
            data = stream.read(MOST_UNPACKED_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path} is damaged or cut short; copy or compress it again") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    if len(data) > MOST_UNPACKED_BYTES:
        raise InputError(f"{path} is larger than the limit of {MOST_UNPACKED_BYTES // 10**6} MB")
    try:
        return _parsed(decode(data, str(path)), _suffix(path))
    except LineError as error:
        raise InputError(f"{path}, line {error.line}: {error.message}") from None


@lru_cache(maxsize=1)  # a study builds the same model many times
def _parsed(text: str, suffix: str) -> Contents:
    return PARSERS[suffix](text)


def read_model(path: str | os.PathLike[str]) -> Any:
    """A new model, whose ``variables``, ``constraints`` and ``objectives`` are indexed by name."""
    contents = read_contents(path)
    try:
        return _model(contents, Path(path).name.partition(".")[0] or "model")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _model(contents: Contents, name: str) -> Any:
    if not contents.columns:
        raise InputError("the model has no variables")
    model = pyo.ConcreteModel(name)
    model.variables, model.constraints = labelled.Variables(dense=False), labelled.Constraints()
    model.objectives, model.definitions = labelled.Objectives(), labelled.Constraints()
    model.definitions.definition = True
    variables = {name: _variable(model, name, column) for name, column in contents.columns.items()}
    for name, row in contents.rows.items():
        if row.lower == math.inf or row.upper == -math.inf or row.lower > row.upper:
            bounds = f"{row.lower:g} and {row.upper:g}"
            raise InputError(f"the constraint {name!r} can never hold; check its bounds, {bounds}")
        if math.isfinite(row.lower) or math.isfinite(row.upper):
            home = _indicated(model, *row.indicator) if row.indicator else model
            home.constraints.append(name, _relation(row, _expression(row, variables)), name)
    for position, (name, row) in enumerate(contents.objectives.items()):
        label = f"{name} (objective)" if name in contents.rows else name
        objective = model.objectives.append(label, _expression(row, variables), name)
        objective.sense = pyo.maximize if contents.maximise else pyo.minimize
        if position or not (any(row.terms.values()) or row.products or row.constant):
            objective.deactivate()
    for position, (level, weights) in enumerate(contents.ordered_sets, 1):
        members = [variables[name] for name in sorted(weights, key=weights.__getitem__)]
        rule = members, sorted(weights.values())
        model.add_component(
            f"sos_{position}", pyo.SOSConstraint(rule=lambda _, r=rule: r, sos=level)
        )
    model.fuzzyopt_notes = tuple(contents.notes)
    return model


def _variable(model: Any, name: str, column: Column) -> Any:
    variable, lower, upper = model.variables.append(name, None, name), column.lower, column.upper
    if column.binary or column.integer:
        variable.domain = pyo.Binary if (lower, upper) == (0, 1) else pyo.Integers
    if column.semicontinuous and not lower <= 0 <= upper:
        if math.isinf(upper - lower):
            raise InputError(f"the semi-continuous variable {name!r} needs two finite bounds")
        used = model.variables.append(f"{name} (is used)", None)
        used.domain = pyo.Binary
        model.definitions.append(f"{name} (lower bound)", variable >= lower * used)
        model.definitions.append(f"{name} (upper bound)", variable <= upper * used)
        lower, upper = min(lower, 0), max(upper, 0)
    variable.bounds = tuple(end if math.isfinite(end) else None for end in (lower, upper))
    return variable


def _indicated(model: Any, name: str, value: float) -> Any:
    """The disjunct for the constraints that hold where a binary variable has a value."""
    variable, label = model.variables[name], f"{name} = {value:g}"
    low, high = variable.bounds
    if value not in (0, 1) or not variable.is_integer() or not {low, high} <= {0, 1}:
        raise InputError(f"in the indicator {label}, the variable must be binary, and 0 or 1")
    if model.component("indicators") is None:
        model.indicators = Disjunct(pyo.Any)
    if label not in model.indicators:
        disjunct, holds = model.indicators[label], variable if value else 1 - variable
        disjunct.constraints = labelled.Constraints()
        model.definitions.append(f"{label} (indicator)", disjunct.binary_indicator_var == holds)
    return model.indicators[label]


def _expression(row: Row, variables: dict[str, Any]) -> Any:
    terms = row.terms or {next(iter(variables)): 0.0}  # Pyomo takes no constraint on numbers alone
    parts = [MonomialTermExpression((factor, variables[name])) for name, factor in terms.items()]
    linear = LinearExpression([row.constant, *parts] if row.constant else parts)
    return sum((f * variables[a] * variables[b] for f, a, b in row.products), linear)


def _relation(row: Row, body: Any) -> Any:
    if row.lower == row.upper:
        return body == row.upper
    if math.isfinite(row.lower) and math.isfinite(row.upper):
        return row.lower, body, row.upper
    return body <= row.upper if math.isfinite(row.upper) else body >= row.lower
