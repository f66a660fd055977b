"""What a sweep varies: a setting, a field of a built-in model, or a part of a Pyomo model."""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.initializer import Initializer

from fuzzyopt.checks import number, suggestion
from fuzzyopt.errors import InputError
from fuzzyopt.numbers import as_fuzzy
from fuzzyopt.program.builtin.model import BuiltInModel
from fuzzyopt.program.builtin.records import Record, schema
from fuzzyopt.program.components.goals import Goal, SoftConstraint, grading
from fuzzyopt.program.components.parameter import FuzzyParam
from fuzzyopt.program.plans.pyomo_plan import PyomoPlan
from fuzzyopt.program.settings import NAMES
from fuzzyopt.program.solving.bridge import ForeignModel
from fuzzyopt.studies.common.subjects import is_builder


@dataclass(frozen=True)
class Input:
    """A setting of ``solve``, which leaves the model as it is. Subclasses change the model."""

    name: str

    def check(self, model: Any, value: Any) -> None:
        """Raise if the input cannot take a value."""
        with self.at(model, value):
            pass

    @contextmanager
    def at(self, model: Any, value: Any) -> Iterator[Any]:
        """The model with the input at a value, for the length of a ``with`` block."""
        yield model


class Argument(Input):
    """A keyword of a function that builds the model."""

    def check(self, model: Any, value: Any) -> None:
        """Accept any value, since only building the model could show a fault."""

    @contextmanager
    def at(self, model: Any, value: Any) -> Iterator[Any]:
        yield model(**{self.name: value})


class CaseField(Input):
    """A field of a built-in model, by its path."""

    @contextmanager
    def at(self, model: Any, value: Any) -> Iterator[Any]:
        yield _changed(model, self.name, value)


@dataclass(frozen=True)
class ParamOrVar(Input):
    """Mutable parameters, or variables to be fixed."""

    members: tuple[Any, ...]

    @contextmanager
    def at(self, model: Any, value: Any) -> Iterator[Any]:
        with ExitStack() as stack:
            parent = self.members[0].parent_component()
            if isinstance(parent, FuzzyParam):
                numbers = parent._numbers  # noqa: SLF001
                stack.callback(numbers.update, dict(numbers))
            for member in self.members:
                stack.enter_context(_restored(member))
                self._set(member, value)
            yield model

    def _set(self, member: Any, value: Any) -> None:
        parent = member.parent_component()
        if isinstance(parent, FuzzyParam):
            parent[member.index()] = as_fuzzy(self.name, value)
            return
        value = number(self.name, value)
        if member.ctype is pyo.Var:
            lower, upper = member.bounds
            number(self.name, value, least=lower, most=upper)
        if value not in (member.domain if member.ctype is pyo.Var else parent.domain):
            raise InputError(f"{member.name} cannot be {value:g}, which is outside its domain")
        try:
            member.fix(value) if member.ctype is pyo.Var else member.set_value(value)
        except ValueError as error:  # its own validation rule
            raise InputError(" ".join(str(error).split())) from None


@contextmanager
def _restored(member: Any) -> Iterator[None]:
    """Restore a variable or a parameter at the end of a ``with`` block."""
    variable, value = member.ctype is pyo.Var, member(exception=False)
    flags = (member.fixed, member.stale) if variable else None
    try:
        yield
    finally:
        if flags:
            member.set_value(value, skip_validation=True)
            member.fixed, member.stale = flags
        else:
            member.set_value(pyo.Param.NoValue if value is None else value)


@dataclass(frozen=True)
class GoalField(Input):
    """The target, tolerance, weight or the like of a goal or soft constraint."""

    owner: Any
    field: str

    @contextmanager
    def at(self, model: Any, value: Any) -> Iterator[Any]:
        component = self.owner.parent_component()
        before = component.grading[self.field]
        source = Initializer(before)

        def for_one(block: Any, *index: Any) -> Any:
            key = index[0] if len(index) == 1 else index
            return value if key == self.owner.index() else source and source(block, key)

        component.grading[self.field] = value if self.owner is component else for_one
        try:
            grading(component)
            yield model
        finally:
            component.grading[self.field] = before


@dataclass(frozen=True)
class ForeignInput(Input):
    """A part of a CVXPY model, which that model sets itself."""

    setter: Any

    def at(self, model: Any, value: Any) -> Any:
        return self.setter(model, value)


class PlanArgument(Input):
    """A tolerance, target or the like that a plan states, named as ``"capacity.tolerance"``."""

    @contextmanager
    def at(self, model: Any, value: Any) -> Iterator[Any]:
        yield model.with_argument(*self.name.rsplit(".", 1), value)


def find_input(model: Any, over: Any) -> Input:
    """The input that a name or a Pyomo component stands for."""
    if isinstance(model, ForeignModel) and not (isinstance(over, str) and over in NAMES):
        return ForeignInput(*model._input(over))  # noqa: SLF001
    if isinstance(model, PyomoPlan):
        return PlanArgument(over) if model.states(over) else find_input(model.model, over)
    if hasattr(over, "parent_component") and isinstance(model, BlockData):
        if over.model() is not model.model():
            raise InputError(f"over: {over.name!r} is not part of this model")
        return _part(over)
    if not isinstance(over, str):
        hint = "; for levels of alpha, write values=[...]" * hasattr(over, "__len__")
        raise InputError(f"over must be a name, or a Param or Var of the model, not {over!r}{hint}")
    if is_builder(model):
        return _argument(model, over)
    if over in NAMES:
        return Input(over)
    if isinstance(model, BuiltInModel):
        paths = list(_paths(model))
        if over in paths:
            return CaseField(over)
        if len(meant := [p for p in paths if p.partition(".")[2] == over]) == 1:
            return CaseField(meant[0])  # the name of the list may be left out
        short = [path for path in paths if path.count(".") < 2]
        known = paths if "." in over else short
        ending = [path for path in short if path.endswith(f".{over}")]
        raise InputError(f"unknown input {over!r}; {suggestion(over, ending or [*known, 'alpha'])}")
    return _named_part(model, over)


def _argument(builder: Any, name: str) -> Input:
    """A keyword of the function; or a setting, if the function has none of that name."""
    signature = inspect.signature(builder)
    setting = name in NAMES and name not in signature.parameters
    try:
        signature.bind(**{} if setting else {name: None})
    except TypeError as error:
        given = "no arguments" if setting else f"{name}= alone"
        raise InputError(f"the function cannot be called with {given}: {error}") from None
    return Input(name) if setting else Argument(name)


def _named_part(model: Any, name: str) -> Input:
    def find(text: str) -> Any:
        try:
            return model.find_component(text)
        except (AssertionError, OSError, ValueError):  # not the syntax of a component's name
            return None

    if (component := find(name)) is not None and hasattr(component, "ctype"):
        return _part(component)
    head, _, field = name.rpartition(".")
    owner: Any = find(head) if head else None
    if getattr(owner, "ctype", None) in (Goal, SoftConstraint):
        known = owner.parent_component().grading
        if field not in known:
            raise InputError(f"unknown input {name!r}; {suggestion(field, known)}")
        return GoalField(name, owner, field)
    names = [c.name for c in model.component_objects((pyo.Param, pyo.Var))]
    names += [f"{c.name}.tolerance" for c in model.component_objects((Goal, SoftConstraint))]
    raise InputError(f"unknown input {name!r}; {suggestion(name, [*names, 'alpha'])}")


def _part(component: Any) -> Input:
    name = component.name
    if component.ctype in (Goal, SoftConstraint):
        raise InputError(f"over: say which number of {name!r} varies, as in '{name}.tolerance'")
    if component.ctype not in (pyo.Param, pyo.Var):
        raise InputError(f"over: {name!r} is a {component.ctype.__name__}; give a Param or a Var")
    if component.ctype is pyo.Param and not component.parent_component().mutable:
        raise InputError(
            f"over: the value of {name!r} is already built into the expressions; declare it with "
            "mutable=True"
        )
    if not component.is_indexed():
        return ParamOrVar(name, (component,))
    return ParamOrVar(name, tuple(component[index] for index in component.index_set()))


def _key(row: Any, position: int) -> str:
    return str(getattr(row, "name", None) or position + 1)


def _paths(record: Any) -> Iterator[str]:
    """The path of every field. ``list.field`` means all rows, and ``list.name.field`` one row."""
    kind: Any = type(record)
    for field in schema(kind):
        value = getattr(record, field.name)
        if not field.record:
            yield from [field.name] * (field.name not in ("name", "settings"))
        elif not field.many:
            yield from (f"{field.name}.{path}" for path in (_paths(value) if value else ()))
        else:
            inner = {_key(row, n): list(_paths(row)) for n, row in enumerate(value or ())}
            shared = dict.fromkeys(path for paths in inner.values() for path in paths)
            yield from (f"{field.name}.{path}" for path in shared)
            yield from (f"{field.name}.{key}.{p}" for key, paths in inner.items() for p in paths)


def _changed(record: Any, path: str, value: Any) -> Any:
    """A copy of a record, with the field at ``path`` set to ``value``."""
    name, _, rest = path.partition(".")
    old = getattr(record, name)
    if isinstance(old, Record) and rest:
        value = _changed(old, rest, value)
    elif rest:
        rows = []
        for position, row in enumerate(old):
            own = rest.removeprefix(f"{_key(row, position)}.")
            known = set(_paths(row))
            inner = own if own in known else rest
            rows.append(_changed(row, inner, value) if inner in known else row)
        value = rows
    return replace(record, **{name: value})


def as_given(values: Any, name: str) -> tuple[Any, ...]:
    """The values as plain Python, so that they can be saved."""
    if isinstance(values, str | Mapping) or not hasattr(values, "__iter__"):
        raise InputError(f"values must be a list of values of {name}, not {values!r}")
    found = []
    for value in values:
        if value is None:
            raise InputError(f"values: None is not a value of {name}; leave it out")
        value = value.tolist() if hasattr(value, "tolist") else value
        found.append(tuple(value) if isinstance(value, list) else value)
    if not found:
        raise InputError(f"values is empty; give at least one value of {name}")
    return tuple(found)
