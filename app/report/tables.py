"""Report tables from data frames."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from ...models.schema.formatting import MISSING, dollars, number, recorded
from ...models.schema.settings import CostSettings
from .blocks import Table

# A column's name in the frame, its heading, and how a number prints. None means text.
Field = tuple[str, str, Callable[[float], str] | None]


def whole(value: float) -> str:
    return f"{value:,.0f}"


RECORDED = (
    ("observed", "Recorded\ncrashes", recorded),
    ("observed_ka", "Recorded\nfatal or\nserious", recorded),
)


def frame_table(
    frame: pd.DataFrame, fields: Sequence[Field], *, caption: str = "", total: bool = False
) -> Table:
    """Return the fields of every row. Text columns share the spare width."""

    def cell(value: Any, format: Callable[[float], str] | None) -> str:
        is_missing = pd.isna(value) and format is not recorded
        return MISSING if is_missing else format(value) if format else str(value)

    columns = [[cell(value, format) for value in frame[name]] for name, _, format in fields]
    return Table(
        [heading for _, heading, _ in fields],
        list(zip(*columns, strict=True)),
        "".join("r" if format else "w" for *_, format in fields),
        caption,
        total,
    )


def record_and_cost(costs: CostSettings) -> list[Field]:
    """The columns that every ranked list ends with."""
    return [
        *RECORDED,
        ("expected", "Modelled\ncrashes\na year", number),
        ("annual_cost", "Modelled\ncost\na year", dollars),
        ("present_cost", f"Modelled\n{costs.horizon_years}-year\ncost", dollars),
    ]
