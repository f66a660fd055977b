from xml.etree import ElementTree

import pytest

import fuzzyopt as fo


@pytest.mark.parametrize(
    ("number", "labels"),
    [
        (fo.Triangular(8, 10, 13), ["10", "8", "13"]),
        (fo.Trapezoidal(1e3, 2e3, 3e3, 5e3), ["2,000 to 3,000", "1,000", "5,000"]),
        (fo.Triangular(1, 2, 3) * fo.Triangular(1, 2, 3), ["4", "1", "9"]),
        (fo.Interval(2, 2), ["2", "2", "2"]),
    ],
)
def test_a_fuzzy_number_draws_itself_with_its_core_and_support(number, labels):
    picture = ElementTree.fromstring(number._repr_svg_())
    assert [text.text for text in picture.iterfind("{*}text")] == labels
