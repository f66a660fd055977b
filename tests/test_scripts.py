"""The three starter scripts in models/, against answers found without fuzzyopt."""

import itertools
import math
import runpy
from pathlib import Path

import numpy as np
from pytest import approx
from scipy.optimize import brentq, linprog


def solved(name):
    return runpy.run_path(str(Path(__file__).parents[1] / "models" / f"{name}.py"))


def test_transport_agrees_with_its_linear_program():
    script = solved("transport")
    rates = 1.12 * np.ravel(list(script["RATES"].values()))
    supply = np.array(list(script["SUPPLY"].values()))
    demand = np.array([b + 0.4 * (c - b) for _, b, c in script["DEMAND"].values()])
    sent, received = np.kron(np.eye(3), np.ones(4)), np.kron(np.ones(3), np.eye(4))
    rows = np.vstack([np.r_[rates, 150], np.c_[sent, supply / 10], np.c_[-received, np.zeros(4)]])
    level = -linprog(np.r_[np.zeros(12), -1], rows, np.r_[1100, 1.1 * supply, -demand]).fun
    plan = np.array([x.value for x in script["m"].ship.values()])
    assert min((1100 - rates @ plan) / 150, *(11 - 10 * sent @ plan / supply)) == approx(level)
    assert all(received @ plan >= demand - 1e-6)


def test_redundancy_agrees_with_enumeration():
    script = solved("redundancy")
    corners, prices, masses = zip(*script["STAGES"].values(), strict=True)

    def level(units):
        works = math.prod(
            1 - (1 - (a + b) / 2) ** n for (a, b, _), n in zip(corners, units, strict=True)
        )
        return min((works - 0.9) / 0.09, (430 - np.dot(prices, units)) / 100)

    plans = (n for n in itertools.product(range(1, 7), repeat=4) if np.dot(masses, n) <= 90)
    assert [n.value for n in script["m"].units.values()] == approx(max(plans, key=level))


def test_the_tank_is_as_high_as_where_its_memberships_meet():
    def cost(height):  # the volume and the access both bind
        return 86 * 40 / height + 44.4 * 5 * height * math.sqrt(40 / height / 1.5)

    height = brentq(lambda h: (3600 - cost(h)) / 600 - (3 - h), 2, 3)
    assert solved("tank_design")["m"].height.value == approx(height, rel=1e-5)
