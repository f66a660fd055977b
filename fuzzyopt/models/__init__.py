"""The built-in models. The public names are listed in ``__init__.pyi``."""

import lazy_loader as _lazy_loader

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)

# The class that each value of ``model`` in a case file stands for.
CASE_NAMES = {
    "containers": "ContainerMaintenance",
    "selective-maintenance": "SelectiveMaintenance",
    "component-maintenance": "ComponentMaintenance",
    "inventory": "Inventory",
    "replacement": "Replacement",
    "life-cycle-cost": "LifeCycleCost",
    "age-replacement": "AgeReplacement",
    "file": "ModelFile",
}
