import pytest

from streetrisk.app.store.errors import ConflictError
from streetrisk.app.store.merging import merged

SHOWN = {"costs": {"rate": 3, "horizon": 5}, "shares": {"2020": 0.5}, "streets": {"path": "a"}}


def test_changes_to_different_things_are_both_kept():
    mine = SHOWN | {"costs": {"rate": 7, "horizon": 5}, "shares": {}}
    stored = SHOWN | {"costs": {"rate": 3, "horizon": 20}, "shares": {"2020": 0.5, "2021": 0.1}}
    expected = SHOWN | {"costs": {"rate": 7, "horizon": 20}, "shares": {"2021": 0.1}}
    assert merged(shown=SHOWN, mine=mine, stored=stored) == expected


@pytest.mark.parametrize(
    ("mine", "stored"),
    [
        ({"costs": {"rate": 7, "horizon": 5}}, {"costs": {"rate": 4, "horizon": 5}}),
        ({"streets": {"path": "b"}}, {"streets": {"path": "a", "crs": "EPSG:2926"}}),
        ({"shares": {}}, {"shares": {"2020": 0.6}}),
    ],
)
def test_changes_to_the_same_thing_are_refused(mine, stored):
    with pytest.raises(ConflictError):
        merged(shown=SHOWN, mine=SHOWN | mine, stored=SHOWN | stored)
    assert merged(shown=SHOWN, mine=SHOWN | mine, stored=SHOWN | mine) == SHOWN | mine
