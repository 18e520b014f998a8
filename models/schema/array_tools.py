"""Array operations on groups and runs, which stand in for loops over streets."""

import numpy as np
import pandas as pd
from scipy import sparse

from .vocabulary import CLASSES


def expand(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give item i `counts[i]` slots. Return each slot's item and its place within the item."""
    item = np.repeat(np.arange(len(counts)), counts)
    return item, np.arange(len(item)) - (np.cumsum(counts) - counts)[item]


def changes(*keys: np.ndarray) -> np.ndarray:
    """Mark the rows that start a run of equal keys."""
    new = np.zeros(len(keys[0]), dtype=bool)
    new[:1] = True
    for key in keys:
        new[1:] |= key[1:] != key[:-1]
    return new


def runs(*keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the first and last row of each run of equal keys."""
    new = changes(*keys)
    return np.flatnonzero(new), np.flatnonzero(np.roll(new, -1))


def distinct(values: np.ndarray | pd.Series) -> np.ndarray:
    """Return the different values in order. `np.unique` hashes integers, which is far slower."""
    ordered = np.sort(values)
    return ordered[changes(ordered)]


def best_rows(group: np.ndarray, *costs: np.ndarray) -> np.ndarray:
    """Return each group's row of least cost, in group order. Later costs break ties."""
    rows = np.argsort(group, kind="stable")
    # Dropping the dearer rows, one cost after another, is far quicker than sorting by them all.
    for cost in costs if len(rows) else ():
        values, new = np.asarray(cost)[rows], changes(group[rows])
        least = np.fmin.reduceat(values, np.flatnonzero(new))[np.cumsum(new) - 1]
        rows = rows[(values == least) | pd.isna(least)]
    return rows[changes(group[rows])]


def group_min(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return, for each row, the least value in its group."""
    least = np.full(group.max(initial=0) + 1, np.inf)
    np.minimum.at(least, group, values.astype(float))
    return least[group]


def dominant(group: np.ndarray, label: np.ndarray, weight: np.ndarray, size: int) -> np.ndarray:
    """Return each group's heaviest label, the lowest on a tie, or -1 for an empty group."""
    table = tally(group, label, weight, (size, label.max(initial=0) + 1)).tocoo()
    best = best_rows(table.row, -table.data.round(3), table.col)
    result = np.full(size, -1)
    result[table.row[best]] = table.col[best]
    return result


def tally(
    rows: np.ndarray, columns: np.ndarray, values: np.ndarray | float, shape: tuple[int, int]
) -> sparse.csr_array:
    """Sum values into a sparse table."""
    data = np.broadcast_to(np.asarray(values, dtype=float), np.shape(rows))
    return sparse.csr_array((data, (rows, columns)), shape=shape)


def running_total(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the sum of the earlier values in each row's group. Groups are adjacent rows."""
    before = np.cumsum(values) - values
    new = changes(group)
    return before - before[new][np.cumsum(new) - 1]


def nearest_marked(marked: np.ndarray, group: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the closest marked row of the group at or before each row, and at or after, or -1."""
    row = np.arange(len(marked))
    before = np.maximum.accumulate(np.where(marked, row, 0))
    after = np.minimum.accumulate(np.where(marked, row, len(row) - 1)[::-1])[::-1]
    before, after = (np.where(marked[at] & (group[at] == group), at, -1) for at in (before, after))
    return before, after


def ratio(top: np.ndarray | float, bottom: np.ndarray | float) -> np.ndarray:
    """Divide, giving zero where the divisor is zero."""
    top, is_divisor = np.asarray(top, dtype=float), np.asarray(bottom) != 0
    if is_divisor.all():
        return np.asarray(top / bottom)
    zeros = np.zeros(np.broadcast_shapes(top.shape, is_divisor.shape))
    return np.divide(top, bottom, out=zeros, where=is_divisor)


def class_ranks(classes: pd.Series) -> np.ndarray:
    """Return each functional class's position in CLASSES."""
    codes, names = pd.factorize(classes, use_na_sentinel=False)
    return pd.Index(CLASSES).get_indexer(pd.Index(names))[codes]
