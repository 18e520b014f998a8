"""Read a user's table."""

from pathlib import Path

import pandas as pd

from ..errors import InputError


def read_table(path: Path | str, *, sheet: str | None = None) -> pd.DataFrame:
    """Return a table's cells as trimmed text, with blanks missing."""
    path = Path(path)
    try:
        if path.suffix.lower() in (".xlsx", ".xls"):
            table = pd.read_excel(path, sheet_name=sheet or 0, dtype=str, engine="calamine")
        else:
            table = pd.read_csv(path, dtype=str)
    except (OSError, ValueError) as error:
        raise InputError("The file is not a table.", "Save it as CSV.", path.name) from error
    return table.apply(lambda column: column.str.strip())
