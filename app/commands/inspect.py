"""`streetrisk inspect`: show how a crash or street file is read."""

import json
from pathlib import Path
from typing import Annotated

import typer

from ...models.intake.inspection import Account, inspect_file
from ...models.intake.mappings import mapping_text
from ...models.schema.errors import InputError
from ...models.schema.formatting import count
from .options import print_lines

_MEANINGS = {"severities": "Severity", "modes": "Mode", "classes": "Class"}
_MOST_VALUES = 25


def command(
    file: Annotated[Path, typer.Argument(help="A crash file or a street file.")],
    crash_crs: Annotated[
        str | None, typer.Option(help="The file's coordinate system, if it states none.")
    ] = None,
    layer: Annotated[str | None, typer.Option(help="The layer, sheet or table to read.")] = None,
    persons: Annotated[Path | None, typer.Option(help="A second table, of people.")] = None,
    streets: Annotated[
        Path | None, typer.Option(help="A street file, from which to work out a missing CRS.")
    ] = None,
    mapping: Annotated[Path | None, typer.Option(help="A saved mapping to apply.")] = None,
    save_mapping: Annotated[
        Path | None, typer.Option(help="Write the mapping, to edit or to use next year.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Show how a crash or street file is read: its columns, their meanings, and the counts."""
    account, source = inspect_file(
        file, crs=crash_crs, layer=layer, persons=persons, streets=streets, mapping=mapping
    )
    if save_mapping:
        if save_mapping.suffix.lower() != ".toml":
            raise InputError("A mapping is a .toml file.", "Name it so.", save_mapping.name)
        try:
            save_mapping.write_text(mapping_text(source), encoding="utf-8")
        except OSError as error:
            raise InputError(
                f"{error.strerror}.", "Save it elsewhere.", save_mapping.name
            ) from None
    print_lines(
        json.dumps(account.as_json(), indent=2).splitlines() if as_json else _lines(account)
    )


def _lines(account: Account) -> list[str]:
    totals = account.totals
    rows = count(int(totals["rows"]), "row")
    if account.kind == "crashes":
        crashes = count(int(totals["crashes"]), "crash")
        lines = [f"{rows}: {crashes}, {totals['located']:,} with a position"]
    else:
        lines = [f"{rows}: {totals['miles']:,.1f} miles of street"]
    if account.crs:
        lines.append(f"Coordinate system: {account.crs}")
    for key, counts in account.counts.items():
        listed = ", ".join(f"{name} {n:,}" for name, n in counts.items())
        lines.append(f"{_words(key)}: {listed}")
    lines += ["", "Columns"]
    width = max(map(len, account.columns), default=0)
    lines += [f"  {role:<{width}}  {', '.join(names)}" for role, names in account.columns.items()]
    for key, columns in account.meanings.items():
        for column, values in columns.items():
            lines += ["", f"{_MEANINGS.get(key, _words(key))}, from {column}"]
            lines += [
                f"  {value['rows']:>9,}  {value['value']}  ->  {value['means'] or '?'}"
                for value in values[:_MOST_VALUES]
            ]
            if len(values) > _MOST_VALUES:
                lines.append(f"  and {len(values) - _MOST_VALUES} more")
    if account.unlocated:
        lines += ["", "With no position, deaths first (--json lists up to 1,000)"]
        lines += [
            f"  row {crash['row']:,}: {crash['severity']}, {crash['mode']}, id {crash['crash_id']}"
            for crash in account.unlocated[:10]
        ]
    sections = {"Notices": account.notices, "To answer before a run": account.questions}
    for title, sentences in sections.items():
        if sentences:
            lines += ["", title, *(f"  - {sentence}" for sentence in sentences)]
    return lines


def _words(key: str) -> str:
    return key.replace("_", " ").capitalize()
