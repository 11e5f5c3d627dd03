"""Qualified results, and the labels of a series."""

from datetime import date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import Recorder

from krigbox.core.formats.dates import in_order, unbroken
from krigbox.core.formats.laboratory import Qualifier, parse_results, split_result


@pytest.mark.parametrize(
    "text",
    [
        *("<0.5", "< 0,5", "<.5", "<=0.5", "≤0.5", "＜0.5", "<5E-1", "<0.5 µg/L", "LT 0.5"),
        *(
            "ND<0.5",
            "nd < 0.5",
            "ND (0.5)",
            "ND(<0.5)",
            "BDL<0.5",
            "<LOD (0.5)",
            "ND@0.5",
            "ND (0.5 ug/L)",
            "<0.5*",
            "<0.5 J",
            "<0.5 CFU/100mL",
        ),
        *("0.5 U", "0.5U", "0.5 UJ", "<0.5 U", "<\u00a00.5"),
    ],
)
def test_spellings_of_a_limit(text):
    results = parse_results([text], "v")
    assert (results.numbers[0], results.are(Qualifier.BELOW)[0]) == (0.5, True)


@pytest.mark.parametrize(
    "text", ["ND", "n.d.", "BDL", "<LOD", "< DL", "<LOQ", "not detected", "n.n.", "N/D"]
)
def test_spellings_without_one(text):
    assert split_result(text) == (Qualifier.BELOW, "")


@pytest.mark.parametrize(
    "text", ["n/a", "NA", "NS", "-", "dry", "5", "-5", "<a>", "U", "5 to 7", "<1.2.3", ""]
)
def test_other_text_is_left_as_it_is(text):
    assert split_result(text) == (Qualifier.NONE, text)


@pytest.mark.parametrize(
    "labels",
    [
        ["2019-12-31", "2020-2-1", "2020-10-01"],
        ["31.12.2019", "1.2.2020", "01.10.2020"],
        ["12/31/2019", "2/1/2020", "10/1/2020"],
        ["31-Dec-19", "1-Feb-20", "1-Oct-20"],
        ["Dec 31, 2019", "Feb 1, 2020", "October 1, 2020"],
        ["20191231", "20200201", "20201001"],
        ["2019/12/31 00:00", "2020/02/01 12:00:00 AM", "2020-10-01T02:00:00+02:00"],
    ],
)
def test_spellings_of_dates(labels):
    groups, numbers = in_order(sorted(labels), "date")
    assert [numbers[label] for label in labels] == [0, 1, 2]
    starts = [datetime(2019, 12, 31), datetime(2020, 2, 1), datetime(2020, 10, 1)]
    assert [group.period.start for group in groups] == starts


@pytest.mark.parametrize(
    "labels",
    [
        ["Dec 2019", "Feb 2020", "Oct 2020"],
        ["12/2019", "02/2020", "10/2020"],
        ["January", "Feb", "april", "Dec"],
        ["Jan 15", "Jan 16", "Feb 10"],
        ["Q4 2019", "2020-Q1", "Q2 2020"],
        ["20-01-31", "20-02-01", "20-02-02"],
        ["31/1/2020", "1/2/2020", "2/2/2020", "n/a"],
        ["7", "1850", "1900"],
        ["-3", "0.5", "2", "10"],
        ["round 2", "Round 10", "spring"],
        ["1999.5", "2000.1", "2000.12", "2000.2"],
    ],
)
def test_other_orders(labels):
    assert [group.name for group in in_order(labels[::-1], "g")[0]] == labels


@given(
    st.sets(st.dates(date(1900, 1, 1), date(2100, 1, 1)), min_size=1),
    st.sampled_from(["%Y-%m-%d", "%d.%m.%Y"]),
)
def test_dates_sort_as_dates_and_their_times_leave_no_gap(days, style):
    groups, _ = in_order([day.strftime(style) for day in days], "date")
    assert [group.period.start.date() for group in groups] == sorted(days)
    periods = unbroken(groups)
    assert [period.end for period in periods[:-1]] == [period.start for period in periods[1:]]


def test_two_spellings_are_one_date_and_an_unclear_one_gets_no_time():
    assert len(in_order(["2020-01-05", "2020/1/5"], "date")[0]) == 1
    log = Recorder()
    groups, _ = in_order(["01/02/2020", "02/01/2020"], "date", log)
    assert groups == [("02/01/2020", None), ("01/02/2020", None)]
    assert "could be several dates" in log.warnings[0]
