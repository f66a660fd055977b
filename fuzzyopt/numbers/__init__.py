"""Fuzzy numbers, their arithmetic, the extension principle and rankings."""

from fuzzyopt.numbers.corners import corner_power, corner_product, corner_quotient
from fuzzyopt.numbers.extension import extend
from fuzzyopt.numbers.fuzzy import FuzzyNumber, Interval, Trapezoidal, Triangular, as_fuzzy
from fuzzyopt.numbers.rankings import RANKINGS, Ranking, check_ranking, necessity, possibility, rank

__all__ = [
    "RANKINGS",
    "FuzzyNumber",
    "Interval",
    "Ranking",
    "Trapezoidal",
    "Triangular",
    "as_fuzzy",
    "check_ranking",
    "corner_power",
    "corner_product",
    "corner_quotient",
    "extend",
    "necessity",
    "possibility",
    "rank",
]
