import pandas as pd
import pytest

from streetrisk.app.study.wording import column_words, is_named


@pytest.mark.parametrize(
    ("heading", "words"),
    [
        ("council_district", "council district"),
        ("MEDIAN_INCOME_2020", "median income 2020"),
        ("PovertyRate", "poverty rate"),
        ("B19013_001E", "the column “B19013_001E”"),
        ("med_hh_inc", "the column “med_hh_inc”"),
        ("DAC", "the column “DAC”"),
    ],
)
def test_a_heading_is_put_in_words_or_else_called_a_column(heading, words):
    assert column_words(heading) == words


def test_only_the_labels_that_the_analysis_gives_are_no_names():
    names = pd.Series(["Unnamed street 3", "Unnamed freeway 1", None, "Unnamed Creek Road", "Elm"])
    assert is_named(names).tolist() == [False, False, False, True, True]
