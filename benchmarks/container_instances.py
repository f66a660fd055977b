"""Seeded container instances with different shapes and a time limit that binds."""

import random

import fuzzyopt as fo
from fuzzyopt.models import Container, ContainerMaintenance


def container_instance(size, seed=0, *, fuzzy=False):
    """Each target is the container's own least cost; there is 60% of the time that those need."""
    draw = random.Random(seed)
    containers, needed = [], 0.0
    for number in range(size):
        renewal, repair = draw.uniform(80, 150), draw.uniform(5, 20)
        shape, scale, factor = draw.uniform(1.5, 3.5), draw.uniform(0.7, 2), draw.uniform(0.4, 1)
        best = scale * (renewal / (repair * (shape - 1))) ** (1 / shape)
        least = renewal * shape / (shape - 1) / best
        needed += factor * best
        if fuzzy:
            renewal, repair = (fo.Triangular(0.97 * x, x, 1.04 * x) for x in (renewal, repair))
        container = Container(
            name=f"C{number + 1}",
            preventive_cost=renewal,
            corrective_cost=repair,
            weibull_shape=shape,
            weibull_scale=scale,
            time_factor=factor,
            cost_target=least,
            cost_tolerance=least * draw.uniform(0.1, 0.3),
        )
        containers.append(container)
    return ContainerMaintenance(
        containers=containers, available_time=0.6 * needed, time_tolerance=0.2 * needed
    )
