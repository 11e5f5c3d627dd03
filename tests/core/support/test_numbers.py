import numpy as np
import pytest

from krigbox.core import KrigboxError
from krigbox.core.support.numbers import parse_column, parse_list, read_number, with_point

nan = np.nan


@pytest.mark.parametrize("text", ["25 50", "25, 50", "25,50", "25;50", " 25\t50 ", "2.5e1,50.0"])
def test_lists(text):
    assert parse_list(text, "X") == [25, 50]


@pytest.mark.parametrize("text", ["0,5; 1,5", "0,5 1,5", "0.5,1.5"])
def test_decimal_commas_in_lists(text):
    assert parse_list(text, "X") == [0.5, 1.5]


@pytest.mark.parametrize("text", ["0,5, 1,5", "1 two", "nan", "1e999"])
def test_unclear_lists_are_refused(text):
    with pytest.raises(KrigboxError, match="THRESHOLDS"):
        parse_list(text, "THRESHOLDS")


@pytest.mark.parametrize(
    ("texts", "numbers"),
    [
        (["1,5", "1.234,5", "1.234", "<0,01", "n/a", ""], [1.5, 1234.5, 1234, nan, nan, nan]),
        ([" 2.0 ", "1,234.5", "1,234", "1.5D+02", "inf"], [2, 1234.5, 1234, 150, nan]),
        (["1.234", "2"], [1.234, 2]),
        (["0,123", "1,234"], [0.123, 1.234]),
        (["1\u00a0234,5", "\u22123"], [1234.5, -3]),
    ],
)
def test_a_column_is_read_by_one_rule(texts, numbers):
    np.testing.assert_array_equal(parse_column(texts, "grade"), numbers)


@pytest.mark.parametrize("texts", [["1,5", "2.5"], ["1,234", "12"]])
def test_an_ambiguous_column_is_refused(texts):
    with pytest.raises(KrigboxError, match=f"grade.*{texts[0]}"):
        parse_column(texts, "grade")


@pytest.mark.parametrize(
    ("text", "number"),
    [("1,5", 1.5), ("0,125", 0.125), ("1234,567", 1234.567), ("1.000", 1), ("135,000", None)],
)
def test_a_typed_comma_is_decimal_unless_it_may_group_thousands(text, number):
    assert read_number(with_point(text)) == number
