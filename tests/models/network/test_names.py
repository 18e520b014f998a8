import pytest

from streetrisk.models.network.names import core_key, street_key, without_direction


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("N. Main Street", "MAIN ST"),
        ("Saint Charles Avenue", "St. Charles Ave"),
        ("First Ave SE", "1st Avenue Southwest"),
        ("Cañon Road", "CANON RD"),
        ("O'Keefe Blvd", "OKeefe Boulevard"),
        ("Lyon Street;Highway 20", "Lyon St"),
    ],
)
def test_spellings_of_one_street_share_a_key(one, other):
    assert street_key(one) == street_key(other)


@pytest.mark.parametrize(
    ("one", "other"),
    [("Oak Street", "Oak Court"), ("North Street", "South Street"), ("Avenue E", "Avenue N")],
)
def test_different_streets_do_not(one, other):
    assert street_key(one) != street_key(other)


def test_core_key_drops_the_type():
    assert core_key("University Avenue") == core_key("UNIVERSITY")


def test_a_direction_that_is_the_name_stays():
    assert without_direction("North Main Street") == "Main Street"
    assert without_direction("North Street") == "North Street"
