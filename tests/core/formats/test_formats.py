import csv
import io
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import Recorder

from krigbox.core import Coregionalisation, Ellipsoid, KrigboxError, Variogram
from krigbox.core.formats.delimited import parse_delimited, typed
from krigbox.core.formats.geoeas import is_geoeas, parse_geoeas, write_geoeas
from krigbox.core.formats.text import decode
from krigbox.core.support.numbers import parse_column, parse_list

ROWS = [
    ["site", "East", "North", "grade"],
    ["Höhe, 1", "500377.2", "1.234", "2.71"],
    ["007", "5", "7.5", ""],
    ["b c", "-6e1", "8", "0.38"],
]


def noise(*pieces):
    """Text from a format's own pieces, which reaches further than random letters."""
    common = ["1", "0", "-", ".", ",", " ", "\n", "e", "9" * 30, "1e999", "nan", "\u0663", "é"]
    return st.lists(st.sampled_from([*common, *pieces]), max_size=25).map("".join) | st.text(
        max_size=30
    )


@settings(max_examples=150)
@given(
    encoding=st.sampled_from(
        ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"]
    ),
    separator=st.sampled_from(",;\t|"),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    commas=st.booleans(),
    padding=st.sampled_from(["", " "]),
    title=st.sampled_from([[], [["Survey; 2024, final"], []], [["# notes", "", "", ""]]]),
    gaps=st.sampled_from([[], [[]], [["", "", "", ""]]]),
)
def test_a_table_is_the_same_however_it_was_saved(
    encoding, separator, ending, quoting, commas, padding, title, gaps
):
    rows = [
        [padding + (cell.replace(".", ",") if commas else cell) + padding for cell in row]
        for row in ROWS
    ]
    file = io.StringIO()
    csv.writer(file, delimiter=separator, lineterminator=ending, quoting=quoting).writerows(
        [*title, *rows[:2], *gaps, *rows[2:], *gaps]
    )
    table = typed(parse_delimited(decode(file.getvalue().encode(encoding))))
    assert list(table) == ROWS[0]
    assert list(table["site"]) == ["Höhe, 1", "007", "b c"]
    np.testing.assert_array_equal(
        list(table.values())[1:], [[500377.2, 5, -60], [1.234, 7.5, 8], [2.71, np.nan, 0.38]]
    )


def test_text_among_numbers_is_kept_beside_them():
    log = Recorder()
    table = typed(
        parse_delimited("x y  au\n1 2  0.5\n3 4  <0.01\n5\t6 \uff12\nTotal 12 2.5"), feedback=log
    )
    assert list(table["au_text"]) == [None, "<0.01", None]
    assert table["x"].dtype.kind == "i"
    assert "'<0.01'" in log.text


@pytest.mark.parametrize("sign", ["", "+", "-"])
@pytest.mark.parametrize("digits", [str(2**53 + 1), "9" * 30, "9" * 400], ids=len)
@pytest.mark.parametrize("other", ["7", ""])
def test_whole_numbers_too_large_for_a_double_keep_every_digit(sign, digits, other):
    table = typed(parse_delimited(f"x,y,v\n1,2,{sign}{digits}\n3,4,{other}"))
    assert list(table["v"]) == [sign + digits, other or None]


def test_large_numbers_that_lose_nothing_or_are_among_decimals_stay_numbers():
    table = typed(parse_delimited(f"x,y\n{1 - 2**53},{-(10**21)}\n3,0.5"))
    assert table["x"].dtype == np.int64
    assert table["x"].tolist() == [1 - 2**53, 3]
    assert table["y"].tolist() == [-1e21, 0.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y,v\n1,2,3\n4,5,6,7\n7,8,9", "Line 3 has 4 cells"),
        ("x y v w\n1 2 3 4\n4 5 6\n1 2 3 4", "Line 3 has 3 cells"),
        ('x,y,v\n1,2,"3\n4,5,6\n7,8,9\n', "Line 2 opens a quote"),
        ("x;y;v\n1;2;1,234\n4;5;6", "'1,234' may mark decimals or thousands"),
        ("x,y\n", "no rows"),
    ],
)
def test_an_ambiguous_table_names_the_cause(text, message):
    with pytest.raises(KrigboxError, match=message):
        typed(parse_delimited(text))


def test_fortrans_ways_of_writing_numbers():
    text = "title\n 3 2 1 1 grid\na\nb  \nc\n1.5D+02, 1.0-101\n *****\n\n-.5 2 3\n"
    data = parse_geoeas(text)
    assert is_geoeas(text)
    assert not is_geoeas("x y v\n2 3 4\n5 6 7\n8 9 1\n1 2 3\n")
    assert (data.names, data.extra) == (["a", "b", "c"], [2, 1, 1])
    np.testing.assert_array_equal(data.values, [[150, 1e-101, np.nan], [-0.5, 2, 3]])
    with pytest.raises(KrigboxError, match="Line 6 does not fit"):
        parse_geoeas("t\n2\na\nb\n1\n2 3\n")


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
def test_geoeas_round_trips_exactly(numbers):
    file = io.StringIO()
    write_geoeas(file, "a\ntitle", ["v\n2"], [np.array(numbers)[:, None]], -999)
    assert parse_geoeas(file.getvalue()).values.ravel().tolist() == numbers


PARSERS = {
    "variogram": (
        Variogram.parse,
        noise("Sph", "Nug", "Mat", "Pow", "(", ")", "+", "nu=", "dip=", "=", "1 Exp("),
    ),
    "anisotropy": (Ellipsoid.parse, noise("(", ")", "azimuth=", "=")),
    "coregionalisation": (
        lambda t: Coregionalisation.parse(t, "ab"),
        noise("a:", "b:", "a*b:", ";", "1 Nug", "1 Sph(2)", "+"),
    ),
    "list": (lambda text: parse_list(text, "X"), noise(";")),
    "column": (lambda text: parse_column(text.split("\n"), "X"), noise("'", "D")),
    "table": (
        lambda text: typed(parse_delimited(text)),
        noise(";", "\t", '"', "x", "y", "sep=", "x,y\n", "\r", "\0"),
    ),
    "geoeas": (
        lambda text: (is_geoeas(text), parse_geoeas(text)),
        noise("t\n1\na\n", "t\n2\na\nb\n", "*", "D", "_"),
    ),
    "bytes": (lambda data: typed(parse_delimited(decode(data))), st.binary(max_size=40)),
}


@pytest.mark.parametrize("name", PARSERS)
@settings(max_examples=400)
@given(data=st.data())
def test_any_input_gives_a_result_or_our_own_error(name, data):
    parse, inputs = PARSERS[name]
    with suppress(KrigboxError):
        assert parse(data.draw(inputs)) is not None


@pytest.mark.parametrize("name", list(PARSERS)[:-1])
@pytest.mark.parametrize("piece", ["1", " ", "1 ", "1,", '"', "-", "(", "1 Nug+"])
def test_long_input_does_not_hang(name, piece):
    with suppress(KrigboxError):
        assert PARSERS[name][0](piece * 50_000 + "!") is not None
