import pytest

from streetrisk.app.ui.amounts import amount_text, read_amount
from streetrisk.models.schema.formatting import dollars


@pytest.mark.parametrize(
    ("typed", "unit", "value"),
    [
        ("12.5M", "dollars", 12_500_000),
        ("$1.5 million", "dollars", 1_500_000),
        ("250k", "dollars", 250_000),
        (" $1,705,100.50 ", "dollars", 1_705_100.5),
        ("1 500 000", "dollars", 1_500_000),
        ("-$5", "dollars", -5),
        ("7%", "percent", 7),
        ("0,8", "number", 0.8),
        (".5", "number", 0.5),
        ("1,500", "number", 1500),
        ("1.2M", "whole", 1_200_000),
        ("20.0", "whole", 20),
        ("2020", "year", 2020),
        (" ", "dollars", None),
    ],
)
def test_amounts_are_read_as_people_write_them(typed, unit, value):
    assert read_amount(typed, unit) == value


@pytest.mark.parametrize(
    ("typed", "unit"),
    [
        ("2.5", "whole"),
        ("1,5M", "dollars"),
        ("250.000", "dollars"),
        ("12,50", "dollars"),
        ("1.2.3", "number"),
        ("5%", "dollars"),
        ("$5", "percent"),
        ("5m", "number"),
        ("2,020", "year"),
        ("nan", "number"),
        ("1e400", "number"),
        ("five", "whole"),
        ("1-2M", "dollars"),
        ("9" * 400, "dollars"),
    ],
)
def test_what_would_need_a_guess_is_refused_in_plain_words(typed, unit):
    with pytest.raises(ValueError, match=r"^Enter "):
        read_amount(typed, unit)


@pytest.mark.parametrize("value", [950, 4200, 42_000, 4_200_000, 1_300_000_000])
def test_dollars_are_read_back_as_pages_and_fields_write_them(value):
    assert read_amount(dollars(value), "dollars") == value
    assert read_amount(amount_text(value, "dollars"), "dollars") == value
