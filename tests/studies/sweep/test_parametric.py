from dataclasses import replace

import bisection
import pytest
from container_instances import container_instance

import fuzzyopt as fo
from fuzzyopt.solvers.canonical.reader import Reader


def at_upper_ends(case, alpha):
    costs = ("preventive_cost", "corrective_cost")
    containers = [
        replace(c, **{name: getattr(c, name).cut(alpha)[1] for name in costs})
        for c in case.containers
    ]
    return replace(case, containers=containers)


@pytest.mark.parametrize("operator", ["max-min", "arithmetic-mean", "geometric-mean"])
def test_levels_agree_with_bisection_and_are_not_translated_again(operator, monkeypatch):
    reads, canonical = [], Reader.canonical
    monkeypatch.setattr(Reader, "canonical", lambda *given: reads.append(1) or canonical(*given))
    case, levels = container_instance(6, fuzzy=True), [n / 20 for n in range(21)]
    solutions = fo.sweep(case, values=levels, operator=operator).solutions
    assert len(reads) < 10
    for alpha, solution in list(zip(levels, solutions, strict=True))[::5]:
        best = bisection.satisfaction(at_upper_ends(case, alpha), operator)
        assert (solution.status, solution.satisfaction) == (
            "optimal",
            pytest.approx(best, abs=1e-8),
        )
