"""The files that a study can be downloaded as, and where each is kept once it is made."""

from dataclasses import dataclass
from pathlib import Path

from ...models.schema.errors import InputError
from ...models.schema.filters import Filter
from ...models.schema.vocabulary import Audience, Progress
from ..exports import formats
from ..exports.catalogue import SUMMARY, study_sheets
from ..exports.site.build import site_files
from ..exports.site.folder import write_site_zip
from ..store import atomic
from ..store.documents import revision_of
from ..store.study import Study
from ..study.filters import filter_of, with_filter
from ..study.findings import edition
from ..study.wording import file_name

REPORT = "report"
WORD = "word"
SITE = "site"
ALL_TABLES = "all"
_PREFIX = "download"
NOT_WITH_THIS_FILTER = (
    "To fit this filter is itself a personal detail, so its tables cannot leave such details out."
)


@dataclass(frozen=True)
class Format:
    title: str
    extension: str
    about: str
    write: formats.Writer | None = None


FORMATS = {
    REPORT: Format("Report", "pdf", ""),
    WORD: Format("Report in Word", "docx", ""),
    SITE: Format("Public site", "zip", ""),
    "geopackage": Format(
        "GeoPackage", "gpkg", "One file for QGIS or ArcGIS Pro.", formats.write_geopackage
    ),
    "shapefile": Format(
        "Shapefile", "zip", "For older GIS. Column names are shortened.", formats.write_shapefiles
    ),
    "geojson": Format("GeoJSON", "zip", "For web maps and open data.", formats.write_geojson),
    "excel": Format("Excel", "xlsx", "A worksheet for each table.", formats.write_workbook),
    "csv": Format("CSV", "zip", "Plain tables for any program.", formats.write_csvs),
}


@dataclass(frozen=True)
class Download:
    """One of FORMATS, holding every table or the one named, under the text of a filter.

    Without `personal`, its tables are those that a viewer would get.
    """

    format: str
    table: str = ALL_TABLES
    filter: str = ""
    personal: bool = True

    def __post_init__(self) -> None:
        if self.format not in FORMATS or not self.table.replace("_", "").isalnum():
            raise InputError("There is no such download.", "Choose one on the Downloads page.")

    def holds_personal(self, study: Study) -> bool:
        has_crashes = FORMATS[self.format].write and self.table in (ALL_TABLES, "crashes")
        return bool(has_crashes and self.personal and study.shows_personal)

    def path(self, study: Study, key: str) -> Path:
        """Return where the file is kept. `key` is the study's `edition`, so none is ever stale."""
        extension = FORMATS[self.format].extension
        subset = f"-{revision_of(self.filter.encode())}" if self.filter else ""
        subset += "" if self.personal else "-impersonal"
        return study.file(f"{_PREFIX}-{key}-{self.format}-{self.table}{subset}.{extension}")

    def name(self, study: Study) -> str:
        """Return the name that the browser saves it under."""
        extension = FORMATS[self.format].extension
        what = "results" if self.table == ALL_TABLES else self.table.replace("_", "-")
        if self.format in (REPORT, SITE):
            what = self.format
        elif self.format == WORD:
            what = REPORT
        elif extension == "zip":
            what = f"{what}-{self.format}"
        if self.filter:
            what = f"{what}-{Filter.parse(self.filter).slug or 'filtered'}"
        return file_name(study.settings.name, what, extension)

    def make(self, study: Study, progress: Progress) -> Path:
        """Write the file, and remove those of earlier editions."""
        study = study.at_one_run()
        key = edition(study)
        target = self.path(study, key)
        with study.writing_file(target.name) as path:
            self.write(with_filter(study, Filter.parse(self.filter)), path, progress)
            if edition(study) != key:
                raise InputError("The study changed while the file was made.", "Try again.")
        for old in target.parent.glob(f"{_PREFIX}-*"):
            if not old.name.startswith(f"{_PREFIX}-{key}-"):
                atomic.remove(old)
        return target

    def write(self, study: Study, path: Path, progress: Progress) -> None:
        """Write the study, under whatever filter it has, to any path."""
        write = FORMATS[self.format].write
        if write is None:
            # Only a job needs the plotting and typesetting libraries.
            from ..report.build import report_docx, report_pdf

            if self.format == WORD:
                path.write_bytes(report_docx(study, progress))
                return
            pdf = report_pdf(study, progress)
            if self.format == SITE:
                write_site_zip(site_files(study, pdf), path)
            else:
                path.write_bytes(pdf)
            return
        progress("Gathering the tables", 0)
        if not self.personal:
            # Its rows would be the very crashes that fit.
            if filter_of(study).is_personal:
                raise InputError(
                    NOT_WITH_THIS_FILTER, "Clear the filter, or make the report instead."
                )
            study = study.seen_by(Audience.VIEWER)
        sheets = study_sheets(study, holds_personal=self.holds_personal(study))
        if self.table != ALL_TABLES:
            if self.table not in {sheet.name for sheet in sheets}:
                raise InputError(f'This study has no table "{self.table}".', "Choose another.")
            sheets = [sheet for sheet in sheets if sheet.name in (SUMMARY, self.table)]
        write(sheets, path, lambda stage, done: progress(stage, 0.1 + 0.85 * done))
