import math

import pytest

from qnlang.render.text.layout import interval, number, percent, table


@pytest.mark.parametrize(
    ("mean", "half_width", "text"),
    [
        (9.98123, 0.2149, "9.98 +- 0.21"),
        (9.98123, 0.0996, "9.98 +- 0.10"),
        (123456.7, 2345, "123500 +- 2300"),
        (-0.0004, 0.5, "0.00 +- 0.50"),
        (1.234e-8, 5.6e-10, "1.234e-8 +- 0.056e-8"),
        (1.234e20, 5.6e18, "1.234e20 +- 0.056e20"),
        (2.5, 0, "2.5 +- 0"),
        (0, 0, "0 +- 0"),
        (0.3, 1e-17, "0.3 +- 0"),
        (2.5, math.nan, "2.5"),
        (math.nan, None, "-"),
    ],
)
def test_digits_match_the_interval(mean, half_width, text):
    assert interval(mean, half_width) == text


def test_numbers():
    assert [number(x) for x in (1 / 3, 2.0, 20_000_000.4, -0.0, None)] == ["0.333333", "2", "20000000", "0", "-"]
    assert percent(0.95) == "95%"


def test_table_columns_line_up_with_escapes_spelt_out():
    assert table(("NAME", "N"), [("a\x1b", "10"), ("b", "2")]) == ["NAME    N", "a\\x1b  10", "b       2"]
