"""Read linear Pyomo problems into sparse arrays, each expression only once."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np
import pyomo.core.expr as nodes
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.expr import MonomialTermExpression
from scipy import sparse

from fuzzyopt.solvers.assignment import VariableTuple
from fuzzyopt.solvers.canonical.reader import is_positive
from fuzzyopt.solvers.problem import Problem
from fuzzyopt.solvers.tolerances import INTEGRALITY
from fuzzyopt.solvers.verify.feasibility import evaluate
from fuzzyopt.solvers.verify.linear import LinearProgram, matches_expressions

CACHED_PROBLEMS = 8  # the cache is emptied when it holds this many times the rows of a problem


class NotLinearError(Exception):
    """The problem is not linear, or has a fault that the general route will report."""


@dataclass(slots=True)
class _Terms:
    """A linear expression. A variable may occur in it more than once."""

    expression: Any  # holding it keeps its id from being reused
    variables: list[Any] = field(default_factory=list)
    coefficients: list[float] = field(default_factory=list)
    constant: float = 0.0
    mutable: bool = False  # it depends on a parameter, a fixed variable or a named expression


class _Columns:
    """Variables in order of first use, the column of each use, and the variables' domains."""

    def __init__(self, used: list[Any], ids: np.ndarray) -> None:
        _, first, inverse = np.unique(ids, return_index=True, return_inverse=True)
        self.ids, self.of_uses = ids, np.argsort(np.argsort(first))[inverse]
        self.variables = VariableTuple(map(used.__getitem__, np.sort(first).tolist()))
        self.domains = np.empty((3, 0))  # the lower bounds, the upper bounds, and 1 for an integer


@dataclass
class LinearReader:
    """Remembers the expressions that it has read, and notices when the model changes them.

    With ``same_bounds``, the caller promises that no variable's bounds or domain will change.
    """

    same_bounds: bool = False
    _columns: _Columns | None = None  # of the last problem
    _read: dict[int, _Terms] = field(default_factory=dict)
    _inputs: dict[int, tuple[Any, Any]] = field(default_factory=dict)  # with their states as read

    def read(self, problem: Problem) -> tuple[LinearProgram, VariableTuple]:
        """The problem as a minimisation, and the variable of each column."""
        if len(self._read) > CACHED_PROBLEMS * (len(problem.rows) + 1):
            self._read, self._inputs = {}, {}
        if any(_has_changed(node, state) for node, state in self._inputs.values()):
            self._read = {key: terms for key, terms in self._read.items() if not terms.mutable}
            self._inputs = {}
        expressions = [problem.objective, *(row.body for row in problem.rows)]
        new = [i for i, expression in enumerate(expressions) if id(expression) not in self._read]
        named: dict[int, _Terms] = {}
        try:
            rows = [self._read.get(id(e)) or self.read_terms(e, named) for e in expressions]
        except (ArithmeticError, RecursionError) as error:
            raise NotLinearError from error
        columns = self._columns_of(rows, [v for v in problem.variables if not v.fixed])
        matrix, variables = _matrix(rows, columns), columns.variables
        if any(variable.fixed for variable in variables):  # it was free when it was read
            self._read, self._inputs = {}, {}
            return self.read(problem)
        constants = np.array([row.constant for row in rows])
        if not np.isfinite(np.r_[matrix.data, constants]).all() or not matches_expressions(
            matrix[new], constants[new], [expressions[i] for i in new], variables
        ):
            raise NotLinearError
        self._read.update((id(expressions[i]), rows[i]) for i in new)
        matrix.eliminate_zeros()
        sense = -1.0 if problem.maximize else 1.0
        program = LinearProgram(
            sense * matrix[[0]].toarray()[0],
            sense * constants.item(0),
            matrix[1:],
            constants[1:],
            *_ends([(row.lower, row.upper) for row in problem.rows]),
            *self._domains_of(columns),
        )
        self._columns = columns
        return program, variables

    def _columns_of(self, rows: list[_Terms], others: list[Any]) -> _Columns:
        """The columns of these rows. ``others`` get a column in any case."""
        used = [*chain.from_iterable(row.variables for row in rows), *others]
        ids, last = np.fromiter(map(id, used), np.int64, len(used)), self._columns
        return last if last and np.array_equal(ids, last.ids) else _Columns(used, ids)

    def _domains_of(self, columns: _Columns) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The variables' bounds, and which of them are integers."""
        variables, last = columns.variables, self._columns
        domains = np.full((3, len(variables)), np.nan)
        if last and self.same_bounds:
            known = np.c_[last.domains, [np.nan] * 3]
            domains = known[:, variables.positions_in(last.variables)]
        (new,) = np.nonzero(np.isnan(domains[0]))
        domains[:, new] = _domains([variables[j] for j in new.tolist()])
        columns.domains = domains
        return domains[0].copy(), domains[1].copy(), domains[2] == 1

    def read_terms(self, expression: Any, named: dict[int, _Terms]) -> _Terms:
        terms = _Terms(expression)
        self._add(terms, 1.0, expression, named)
        return terms

    def _add(self, terms: _Terms, factor: float, node: Any, named: dict[int, _Terms]) -> None:
        """Add ``factor * node`` to ``terms``."""
        if type(node) in native_numeric_types:
            terms.constant += factor * float(node)
        elif isinstance(node, nodes.SumExpression):
            for part in node.args:
                # Nearly every term of a large model is a number or a parameter times a variable.
                if type(part) is MonomialTermExpression:
                    coefficient, variable = part.args
                    if not variable.fixed:
                        if type(coefficient) not in native_numeric_types:
                            coefficient = self._constant(terms, coefficient, named)
                        terms.variables.append(variable)
                        terms.coefficients.append(factor * float(coefficient))
                        continue
                self._add(terms, factor, part, named)
        elif _is_data(node):
            terms.constant += factor * self._value(terms, node)
        elif node.is_variable_type():
            terms.variables.append(node)
            terms.coefficients.append(factor)
        elif isinstance(node, nodes.NegationExpression):
            self._add(terms, -factor, node.arg(0), named)
        elif isinstance(node, nodes.ProductExpression):
            left, right = node.args
            if not _is_data(left) and (_is_data(right) or right.is_fixed()):
                left, right = right, left
            self._add(terms, factor * self._constant(terms, left, named), right, named)
        elif isinstance(node, nodes.DivisionExpression):
            self._add(terms, factor / self._constant(terms, node.arg(1), named), node.arg(0), named)
        elif node.is_named_expression_type() and node.expr is not None:
            if id(node) not in named:
                named[id(node)] = _merged(self.read_terms(node.expr, named))
                self._inputs[id(node)] = node, node.expr
            inner, terms.mutable = named[id(node)], True
            terms.variables += inner.variables
            terms.coefficients += [factor * coefficient for coefficient in inner.coefficients]
            terms.constant += factor * inner.constant
        else:
            raise NotLinearError

    def _constant(self, terms: _Terms, node: Any, named: dict[int, _Terms]) -> float:
        """The value of a factor or a divisor in ``terms``, which must have no free variable."""
        if _is_data(node):
            return self._value(terms, node)
        inner = self.read_terms(node, named)
        if inner.variables:
            raise NotLinearError
        terms.mutable |= inner.mutable
        return inner.constant

    def _value(self, terms: _Terms, node: Any) -> float:
        if id(node) not in self._inputs:
            if not hasattr(node, "is_expression_type"):
                return evaluate(node)
            self._inputs[id(node)] = node, evaluate(node)
        terms.mutable = True
        value: float = self._inputs[id(node)][1]
        return value


def _is_data(node: Any) -> bool:
    """Whether a node is a number, a fixed variable, or an expression of parameters alone."""
    if not hasattr(node, "is_potentially_variable") or not node.is_potentially_variable():
        return True
    return bool(node.is_variable_type() and node.fixed)


def _has_changed(node: Any, state: Any) -> bool:
    if node.is_named_expression_type():
        return node.expr is not state
    return not _is_data(node) or evaluate(node) != state


def _merged(terms: _Terms) -> _Terms:
    """The same with each variable once, so that nested named expressions do not multiply."""
    variables = {id(variable): variable for variable in terms.variables}
    sums = dict.fromkeys(variables, 0.0)
    for variable, coefficient in zip(terms.variables, terms.coefficients, strict=True):
        sums[id(variable)] += coefficient
    return _Terms(terms.expression, list(variables.values()), list(sums.values()), terms.constant)


def _matrix(rows: list[_Terms], columns: _Columns) -> sparse.csr_array:
    values = np.fromiter(chain.from_iterable(row.coefficients for row in rows), float)
    starts = np.cumsum([0, *(len(row.variables) for row in rows)])
    indices = columns.of_uses[: len(values)].copy()  # SciPy sorts them in place
    matrix = sparse.csr_array((values, indices, starts), (len(rows), len(columns.variables)))
    matrix.sum_duplicates()
    return matrix


def _ends(pairs: list[tuple[Any, Any]]) -> tuple[np.ndarray, np.ndarray]:
    """Lower and upper bounds, where ``None`` means that there is none."""
    lower = np.array([-math.inf if end is None else end for end, _ in pairs], float)
    upper = np.array([math.inf if end is None else end for _, end in pairs], float)
    if not np.all((lower <= upper) & (lower < math.inf) & (upper > -math.inf)):
        raise NotLinearError
    return lower, upper


def _domains(variables: list[Any]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    try:
        lower, upper = _ends([variable.bounds for variable in variables])
    except (TypeError, ValueError) as error:
        raise NotLinearError from error
    domains = [id(variable.domain) for variable in variables]
    examples = dict(zip(domains, variables, strict=True))
    whole = {key: variable.is_integer() for key, variable in examples.items()}
    if not all(whole[key] or variable.is_continuous() for key, variable in examples.items()):
        raise NotLinearError
    integer = np.array([whole[key] for key in domains], bool)
    lower[integer] = np.ceil(lower[integer] - INTEGRALITY) + 0.0
    upper[integer] = np.floor(upper[integer] + INTEGRALITY)
    if np.any(lower > upper) or any(is_positive(variables[j]) for j in np.flatnonzero(upper <= 0)):
        raise NotLinearError
    return lower, upper, integer
