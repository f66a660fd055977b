"""Activity-based life-cycle cost.

After Mulubrhan, Mokhtar and Muhammad, "Fuzzy Activity Based Life Cycle Costing for Repairable
Equipment".
"""

from fuzzyopt.models.life_cycle.activities import Activity, Operation
from fuzzyopt.models.life_cycle.alternative import Alternative
from fuzzyopt.models.life_cycle.history import FailureHistory, FailureTime, fit_renewal
from fuzzyopt.models.life_cycle.model import LifeCycleCost
from fuzzyopt.models.life_cycle.renewal import RenewalFit

__all__ = [
    "Activity",
    "Alternative",
    "FailureHistory",
    "FailureTime",
    "LifeCycleCost",
    "Operation",
    "RenewalFit",
    "fit_renewal",
]
