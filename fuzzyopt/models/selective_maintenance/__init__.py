"""Selective maintenance: which failed components to replace or repair in a short break.

After Haseen, Gupta and Bari, "A Fuzzy Approach for a Multiobjective Selective Maintenance Problem".
"""

from fuzzyopt.models.selective_maintenance.data import Budgets, Group, Subsystem
from fuzzyopt.models.selective_maintenance.model import SelectiveMaintenance

__all__ = ["Budgets", "Group", "SelectiveMaintenance", "Subsystem"]
