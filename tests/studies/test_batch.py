import pytest
from study_models import CASES, knapsack, tank

import fuzzyopt as fo


def test_a_batch_keeps_its_order_and_its_failures():
    def broken():
        raise KeyError("pump")

    m, case = knapsack(6), fo.load_case(CASES / "single-container.toml")
    batch = fo.solve_all([m, knapsack(-1), case, broken, tank])
    assert batch.names == ("knapsack 1", "knapsack 2", "ContainerMaintenance", "broken", "tank")
    assert [s.status for s in batch] == ["optimal", "infeasible", "optimal", "error", "optimal"]
    assert batch[0].value(m.worth) == 9
    assert m.take[0].value is None
    assert batch["tank"].satisfaction == pytest.approx(5 / 9)
    assert batch[2].case == case
    assert list(batch.to_frame()["model"]) == list(batch.names)
    assert "broken: KeyError: 'pump'" in str(batch)
    with pytest.raises(KeyError, match="did you mean 'tank'"):
        batch["tanks"]


def test_settings_override_each_case():
    case = fo.load_case(CASES / "single-container.toml")
    batch = fo.solve_all({"<a>": case}, operator="arithmetic-mean")
    assert batch["<a>"].satisfaction == pytest.approx(0.555728, abs=1e-6)
    assert "<a>" not in batch._repr_html_()


def test_a_fault_of_the_call_is_raised():
    with pytest.raises(fo.UnsupportedModelError, match="cannot take this"):
        fo.solve_all([tank(), tank()], solver="highs")
    with pytest.raises(fo.InputError, match=r"model 'b'.*load_case"):
        fo.solve_all({"a": tank(), "b": "case.toml"})
