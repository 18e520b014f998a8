"""`streetrisk publish`: write a study's public site."""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from ...models.schema.errors import InputError
from . import filter_options


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A study folder with results.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="A new or empty folder, or an earlier site."),
    ] = None,
    report: Annotated[bool, typer.Option(help="Put the PDF report on the site.")] = True,
    preview: Annotated[
        bool, typer.Option("--preview", help="List what would be public, and write nothing.")
    ] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask before writing.")] = False,
    filters: filter_options.Filters = None,
    owners: filter_options.Owners = None,
    roads: filter_options.Roads = None,
) -> None:
    """Write a public map of a study, as a folder that any web host can serve."""
    from ..exports.site.build import INDEX, NOT_PUBLIC, site_files, what_is_public
    from ..exports.site.folder import check_site_folder, write_site_folder
    from ..report.build import report_pdf

    study = filter_options.open_filtered(folder, filters, owners, roads)
    if out is not None:
        check_site_folder(out)
    elif not preview:
        raise InputError("The site needs a folder.", "Name one with --out, or use --preview.")
    typer.echo("The site will make public:")
    for sentence in what_is_public(study, with_report=report):
        typer.echo(f"  - {sentence}")
    typer.echo(NOT_PUBLIC)
    for reason in study.stale_reasons():
        typer.echo(f"Warning: the results are out of date. {reason}", err=True)
    if preview or out is None:
        return
    if _in_a_terminal() and not yes and not typer.confirm("Write it?", default=True):
        return
    write_site_folder(site_files(study, report_pdf(study) if report else None), out)
    typer.echo(f"Open {out / INDEX} to check it, then copy the folder to a web host.")


def _in_a_terminal() -> bool:
    """A script has nobody to answer. Windows calls NUL a terminal, but opens it as a plain file."""
    if sys.platform == "win32" and sys.stdin.isatty():
        return not isinstance(sys.stdin.buffer.raw, io.FileIO)
    return sys.stdin.isatty()
