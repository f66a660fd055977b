"""Numbers, tables and results as text, for a terminal and for Jupyter."""

from fuzzyopt.text.numbers import counted, differ, figure, listed, rounded
from fuzzyopt.text.results import Shown
from fuzzyopt.text.tables import Excerpt, Table, table

__all__ = ["Excerpt", "Shown", "Table", "counted", "differ", "figure", "listed", "rounded", "table"]
