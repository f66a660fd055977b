"""When to replace a machine, with the time value of money.

After Biswas and Pramanik, "Fuzzy Approach to Replacement Problem with Value of Money Changes
with Time".
"""

from fuzzyopt.models.replacement.machines import Machine, Year
from fuzzyopt.models.replacement.model import Replacement

__all__ = ["Machine", "Replacement", "Year"]
