"""Selective maintenance of components that differ in age and lifetime, by one or more crews.

After Cassady, Murdock and Pohl, "Selective maintenance for support equipment involving multiple
maintenance actions", with the imperfect actions of Pandey, Zuo, Moghaddass and Tiwari, "Selective
maintenance for binary systems under imperfect repair".
"""

from fuzzyopt.models.component_maintenance.data import Action, Component, Redundancy
from fuzzyopt.models.component_maintenance.model import ComponentMaintenance

__all__ = ["Action", "Component", "ComponentMaintenance", "Redundancy"]
