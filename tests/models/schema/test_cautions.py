import pytest

from streetrisk.models.schema.cautions import (
    Caution,
    Own,
    by_level,
    notable,
    routine,
    serious,
    shown_to,
)
from streetrisk.models.schema.vocabulary import Audience

UNREAD = notable(
    "unread",
    "No {fact} in {rows:row} ({share:%})[: {cells}].",
    fact=Own("year"),
    rows=1200,
    share=0.25,
    cells="“J. Doe”",
)


def test_the_team_gets_what_is_quoted_and_others_only_the_counts():
    assert UNREAD.sentence == "No year in 1,200 rows (25%): “J. Doe”."
    for audience in (Audience.VIEWER, Audience.PUBLIC):
        shown = UNREAD.about_file("doe.csv", "A crash file").shown_to(audience)
        assert shown.sentence == "A crash file: No year in 1,200 rows (25%)."
        assert "oe" not in str(shown.record())


@pytest.mark.parametrize("cell", ["[x|y]", "{rows}", "a]b", "{0.__class__}"])
def test_quoted_text_is_never_read_as_a_mark(cell):
    caution = notable("odd", "Saw [{cell}|it] {rows} times.", cell=cell, rows=2)
    assert caution.sentence == f"Saw {cell} 2 times."
    assert caution.shown_to(Audience.PUBLIC).sentence == "Saw it 2 times."


def test_text_that_a_wording_forgot_to_bracket_still_stays_with_the_team():
    assert notable("odd", "Saw {cell}.", cell="Doe").shown_to(Audience.PUBLIC).sentence == "Saw …."


def test_a_stored_caution_reads_the_same_and_an_earlier_releases_is_for_the_team():
    assert Caution.from_record(UNREAD.record()) == UNREAD
    earlier = Caution.from_notice("Left out [RPT-1].")
    assert earlier.sentence == "Left out [RPT-1]."
    assert shown_to(Audience.VIEWER, [earlier]) == []


def test_the_gravest_level_comes_first_and_a_repeat_is_said_once():
    cautions = [routine("a", "Read."), serious("b", "Lost."), routine("a", "Read.")]
    assert list(by_level(cautions).items()) == [("serious", ["Lost."]), ("routine", ["Read."])]
