"""A vendor's and a buyer's joint inventory, with imperfect maintenance and minimal repair.

After Yang, Ko and Kuan, "Integrated Fuzzy Inventory Model with Minimal Repair".
"""

from fuzzyopt.models.inventory.failures import Failures
from fuzzyopt.models.inventory.model import Inventory

__all__ = ["Failures", "Inventory"]
