from .age_replacement import AgeReplacement as AgeReplacement
from .containers import Container as Container
from .containers import ContainerMaintenance as ContainerMaintenance
from .inventory import Failures as Failures
from .inventory import Inventory as Inventory
from .life_cycle import Activity as Activity
from .life_cycle import Alternative as Alternative
from .life_cycle import FailureHistory as FailureHistory
from .life_cycle import FailureTime as FailureTime
from .life_cycle import LifeCycleCost as LifeCycleCost
from .life_cycle import Operation as Operation
from .life_cycle import RenewalFit as RenewalFit
from .life_cycle import fit_renewal as fit_renewal
from .lifetime import Lifetime as Lifetime
from .lifetime import LifetimeFit as LifetimeFit
from .lifetime import UnitLife as UnitLife
from .lifetime import fit_lifetime as fit_lifetime
from .model_file import ModelFile as ModelFile
from .replacement import Machine as Machine
from .replacement import Replacement as Replacement
from .replacement import Year as Year
from .selective_maintenance import Budgets as Budgets
from .selective_maintenance import Group as Group
from .selective_maintenance import SelectiveMaintenance as SelectiveMaintenance
from .selective_maintenance import Subsystem as Subsystem

CASE_NAMES: dict[str, str]
