from fractions import Fraction

import numpy as np
import pytest

from fuzzyopt.models.common.finance import annuity, capital_recovery, discount


@pytest.mark.parametrize("rate", [0.0, 5e-324, 1e-300, 1e-16, -1e-12, 1e-8, 0.06, -0.3, 1.0])
@pytest.mark.parametrize("years", [1, 7, 60])
def test_factors_agree_with_exact_fractions(rate, years):
    factor = 1 / (1 + Fraction(rate))
    total = float(sum(factor**k for k in range(1, years + 1)))
    assert discount(rate, years) == pytest.approx(float(factor**years), rel=1e-13)
    assert annuity(rate, years) == pytest.approx(total, rel=1e-13)
    assert capital_recovery(rate, years) == pytest.approx(1 / total, rel=1e-13)


def test_arrays_broadcast_and_numbers_stay_numbers():
    assert annuity([[0], [1]], [1, 2]) == pytest.approx(np.array([[1, 2], [0.5, 0.75]]))
    assert discount(1, [1, 2]) == pytest.approx([0.5, 0.25])
    assert isinstance(capital_recovery(0, 2.5), float)
