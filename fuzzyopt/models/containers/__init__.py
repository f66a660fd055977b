"""Preventive maintenance of containers under a shared time limit.

After Mahapatra and Roy, "Single and Multi Container Maintenance Model: A Fuzzy Geometric
Programming Approach".
"""

from fuzzyopt.models.containers.container import DATA, Container, cost_rate
from fuzzyopt.models.containers.model import ContainerMaintenance

__all__ = ["DATA", "Container", "ContainerMaintenance", "cost_rate"]
