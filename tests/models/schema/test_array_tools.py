import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from streetrisk.models.schema.array_tools import best_rows, distinct

ROW = st.tuples(st.integers(-1, 3), st.booleans(), st.sampled_from([0.5, 2, np.inf, np.nan]))


@given(st.lists(ROW, max_size=30))
def test_the_best_row_is_the_first_of_its_group_once_sorted_by_the_costs(rows):
    group, flag, cost = (np.array([row[i] for row in rows]) for i in range(3))
    first_of_group = {}
    for row in np.lexsort((cost, flag, group)):
        first_of_group.setdefault(group[row], row)
    assert best_rows(group, flag, cost).tolist() == list(first_of_group.values())


def test_distinct_values_are_in_order():
    assert distinct(np.array([7, -2, 7, 3, -2])).tolist() == [-2, 3, 7]
