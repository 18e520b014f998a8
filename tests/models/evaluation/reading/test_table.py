import numpy as np
import pandas as pd
import pytest

from streetrisk.models.evaluation.reading.cells import months_of
from streetrisk.models.schema.cautions import sentences
from streetrisk.models.schema.errors import InputError
from support.evaluation import quickly, read, table_of

TABLE = table_of([[9, 8, 4, 3], [7, 7, 2, 0]], [[3, 2, 3, 2], [1, 0, 2, 1]], before=2)


def changed(column, row, value):
    table = TABLE.astype(object)
    table.loc[row, column] = value
    return table


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TABLE.drop(columns="treated"), 'no "treated" column. The columns are: site, year'),
        (TABLE.iloc[:0], "no rows"),
        (changed("crashes", 2, -1), 'row 3, "crashes" holds "-1"'),
        (changed("crashes", 2, 1.5), "a whole number"),
        (changed("crashes", 2, "many"), 'holds "many"'),
        (changed("year", 0, "last"), "whole year"),
        (changed("site", 0, None), '"site" is blank'),
        (changed("year", 1, 2016), "already has a row"),
        (changed("treated", 0, 2), "Give 1 for a treated site"),
        (changed("treated", 3, 0), "earlier row marks that site as treated"),
        (TABLE.assign(treated=0), "No site is treated"),
        (TABLE.assign(year=TABLE["year"] - 10), "records cover 2006–2009"),
        (TABLE.assign(crashes=0), "no crashes before"),
        (TABLE.assign(years=0), "above zero"),
        (TABLE.assign(treated_from=TABLE["year"]), "same date"),
    ],
)
def test_faults_are_named(table, message):
    with pytest.raises(InputError, match=message):
        quickly(table)


def test_the_date_of_treatment_is_needed():
    with pytest.raises(InputError, match="--treated-from"):
        read(TABLE, treated_from=None)


def test_headings_order_and_words_do_not_matter():
    words = TABLE["treated"].map({1: "Yes", 0: "no"})
    other = TABLE.assign(treated=words).astype(str).rename(columns=str.upper)[::-1]
    assert quickly(other) == quickly(TABLE)


def test_a_blank_count_is_not_a_zero():
    panel, notices = read(changed("crashes", 0, None))
    assert [total[0] for total in panel.totals(panel.before)] == [8, 1]
    assert "not as zero" in notices[0].sentence


def test_construction_is_left_out():
    panel = read(TABLE, construction_months=3)[0]
    assert panel.before[0].tolist() == [True, False, False, False]
    assert panel.after[0].tolist() == [False, False, True, True]


def test_treated_may_turn_on_at_each_sites_own_date():
    table = TABLE.assign(treated=TABLE["treated"] * (TABLE["year"] >= 2017 + 2 * TABLE["site"]))
    panel, notices = read(table)
    assert (panel.done[:2] // 12).tolist() == [2017, 2019]
    assert "its own first 1" in notices[0].sentence


def test_a_site_with_no_later_record_is_left_out_and_reported():
    found = quickly(TABLE.drop(index=[6, 7]))
    assert found.treated_sites == 1
    assert any("Left out 1 site" in notice for notice in found.notices)


def test_columns_that_would_explain_away_the_effect_are_not_used():
    table = TABLE.assign(
        injuries=TABLE["crashes"] // 2,
        post=(TABLE["year"] >= 2018).astype(int),
        project=TABLE["treated"].map({1: "Road diet", 0: "None"}),
        lanes=2 + TABLE["site"] % 2,
        AADT=1000 + np.arange(len(TABLE)),
    )
    panel, notices = read(table)
    assert (list(panel.covariates), list(panel.traffic)) == (["lanes"], ["AADT"])
    assert [notice.split('"')[1] for notice in sentences(notices[:3])] == [
        "injuries",
        "post",
        "project",
    ]


def test_dates_may_be_years_months_or_days():
    first, last = months_of(pd.Series([2017.0, "2017-06", "2017-06-30", "Unknown", None]))
    assert (first[:3] - 12 * 2017).tolist() == [0, 5, 5]
    assert (last[:3] - 12 * 2017).tolist() == [11, 5, 5]
    assert np.isnan(first[3:]).all()


def test_a_site_keeps_its_rows_however_its_name_is_spaced():
    names = TABLE["site"].map("Oak {} Street".format)
    names[0] = "Oak\N{NO-BREAK SPACE}0  Street "
    assert read(TABLE.assign(site=names))[0].values[0].tolist() == [9, 8, 4, 3]


def test_traffic_follows_the_files_decimal_mark():
    table = TABLE.assign(aadt=["13.000", "12.500,5"] * 8)
    assert read(table)[0].traffic["aadt"][0, :2].tolist() == [13_000, 12_500.5]


def test_traffic_with_a_slip_of_units_is_not_used():
    panel, notices = read(TABLE.assign(aadt=[13, 12_500] * 8))
    assert panel.traffic == {}
    assert "100-fold" in notices[0].sentence
