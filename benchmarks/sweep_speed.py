"""A sweep of 101 alpha levels on 100 containers with fuzzy costs, against 101 separate solves."""

import math
import time

from container_instances import container_instance

import fuzzyopt as fo


def measure(operator="max-min", size=100, count=101, rounds=2):
    """The least processor seconds of the separate solves, and of the sweep."""
    case, levels = container_instance(size, fuzzy=True), [n / (count - 1) for n in range(count)]
    fo.sweep(case, values=[1])  # loads the libraries
    separate = swept = math.inf
    for _ in range(rounds):
        begun = time.process_time()
        alone = [fo.solve(case, alpha=alpha, operator=operator) for alpha in levels]
        between = time.process_time()
        together = fo.sweep(case, values=levels, operator=operator).solutions
        separate, swept = min(separate, between - begun), min(swept, time.process_time() - between)
        for one, other in zip(alone, together, strict=True):
            if one.status != other.status or abs(one.satisfaction - other.satisfaction) > 1e-8:
                raise SystemExit(f"the answers differ at alpha {one.settings.alpha}")
    return separate, swept


if __name__ == "__main__":
    for operator in ("max-min", "arithmetic-mean", "geometric-mean"):
        separate, swept = measure(operator)
        print(f"{operator}: {separate:.1f} s against {swept:.1f} s, {separate / swept:.1f} times")
