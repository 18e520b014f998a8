"""The options that filter a study, shared by the commands that read one."""

from pathlib import Path
from typing import Annotated

import typer

from ...models.schema.filters import OWNER, ROADS, Filter, Term
from ..store.study import Study
from ..study.filters import with_filter

Filters = Annotated[
    list[str] | None,
    typer.Option(
        "--filter",
        metavar="NAME=VALUE",
        help="Only such crashes, as in light=dark. NAME may be any column. Repeat for several.",
    ),
]
Owners = Annotated[
    list[str] | None,
    typer.Option("--owner", metavar="NAME", help="Only this owner's streets. Repeat for several."),
]
Roads = Annotated[
    str | None,
    typer.Option(
        "--roads",
        metavar="surface|highways|all",
        help="Only surface streets, only highways and ramps, or all ranked together.",
    ),
]


def open_filtered(
    folder: Path, filters: list[str] | None, owners: list[str] | None, roads: str | None
) -> Study:
    """Return the study in a folder, under the options' filter."""
    study = Study(folder).at_one_run()
    study.read_settings()
    terms = list(Filter.parse(*filters or []).terms)
    if owners:
        terms.append(Term.of(OWNER, owners))
    if roads:
        terms.append(Term.of(ROADS, [roads]))
    return with_filter(study, Filter.of(terms))
