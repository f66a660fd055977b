"""The aggregation operators, which combine memberships into one satisfaction.

To add an operator, subclass ``Operator`` or ``Mean`` in a new file, and list the class here.
"""

from __future__ import annotations

from fuzzyopt.program.operators.arithmetic_mean import ArithmeticMean
from fuzzyopt.program.operators.base import Operator
from fuzzyopt.program.operators.geometric_mean import GeometricMean
from fuzzyopt.program.operators.max_min import MaxMin
from fuzzyopt.program.operators.torabi_hassini import TorabiHassini

OPERATORS: dict[str, type[Operator]] = {
    operator.name: operator for operator in (MaxMin, ArithmeticMean, GeometricMean, TorabiHassini)
}
DEFAULT_OPERATOR = MaxMin.name
