"""The data dictionary as docs/data-dictionary.md."""

import sys

from ...models.schema.vocabulary import CLASSES, MODES
from .columns import DICTIONARY

INTRODUCTION = f"""# Data dictionary

Every column of `results.gpkg` and of the downloads. This page is written from the code; see
[development](development.md).

Where a `ped_` column is listed, `bike_` and `mv_` columns stand beside it, for bicycle and motor
vehicle crashes. A crash that ties between streets is split, so counts can be fractions.
Classes are {", ".join(CLASSES)}.
"""


def markdown() -> str:
    """Return a table for each layer. A column is described where it first appears."""
    lines, described = [INTRODUCTION], {}
    for table, columns in DICTIONARY.items():
        rows, repeats = [], {}
        names = {column.name for column in columns}
        for column in columns:
            mode, _, rest = column.name.partition("_")
            if mode in MODES[1:] and f"{MODES[0]}_{rest}" in names:
                continue
            if (first := described.setdefault(column, table)) == table:
                rows.append(f"| `{column.name}` | `{column.short}` | {column.meaning} |")
            else:
                repeats.setdefault(first, []).append(f"`{column.name}`")
        lines += [f"## {table}\n"]
        lines += [f"As in {first}: {', '.join(same)}.\n" for first, same in repeats.items()]
        if rows:
            lines += ["| Column | In a shapefile | Meaning |\n|---|---|---|", *rows, ""]
    return "\n".join(lines)


if __name__ == "__main__":
    sys.stdout.buffer.write(markdown().encode())
