"""The built-in models."""

from fuzzyopt.models.containers import Container, ContainerMaintenance

__all__ = ["Container", "ContainerMaintenance"]
