"""The one export that holds columns of the source record: those that the user picks."""

from collections.abc import Sequence

import pandas as pd

from ...models.schema.errors import InputError
from ..store.study import Study
from ..study.source_records import source_column, source_headings
from .catalogue import without_reasons
from .sheets import csv_bytes


def crashes_with_columns(study: Study, headings: Sequence[str]) -> bytes:
    """Return the `crashes` table as CSV, with some columns of the crash files after it.

    The values of a crash's several units or people share one cell.
    """
    known = source_headings(study)
    for heading in headings:
        if heading not in known:
            raise InputError(f"The crash files have no column “{heading}”.", "Choose another.")
    crashes = without_reasons(study.results().crashes)
    degrees = crashes.geometry.to_crs(4326)
    table = pd.DataFrame(crashes.drop(columns="geometry"))
    table = table.assign(latitude=degrees.y.round(7), longitude=degrees.x.round(7))
    for heading in dict.fromkeys(headings):
        values = source_column(study, heading).dropna()
        if not values.index.is_unique:
            values = (values + "; ").groupby(level=0).sum().str.removesuffix("; ")
        table[f"{heading} (as given)" if heading in table else heading] = values
    return csv_bytes(table)
