"""A crash file's card on the Data page: its counts, its columns and what their values mean."""

from pathlib import PurePosixPath

from dash import html
from dash.development.base_component import Component

from ....models.intake.crashes.reading import CrashFile
from ....models.intake.files.meanings import Meaning
from ....models.intake.locations.columns import LOCATION_ROLES
from ....models.schema.crash_attributes import CRASH_ATTRIBUTES
from ....models.schema.formatting import count, listing
from ....models.schema.inputs import CrashSource
from ....models.schema.vocabulary import MODE_LABELS, MODES, SEVERITY_LABELS, UNKNOWN
from ...study.inputs.crash_rows import Selection
from ...ui import kit
from .controls import cautions_on_page
from .file_controls import FileControls, grid
from .rows import count_link

_SEVERITIES = {key: f"{label} ({key})" for key, label in SEVERITY_LABELS.items()}
_MODES = {mode: MODE_LABELS[mode] for mode in MODES}
_NOT_KNOWN = {UNKNOWN: "Not known"}
_MAIN_COLUMNS = {
    "severity": "Severity",
    "mode": "Mode",
    "id": "Crash id",
    "date": "Date",
    "year": "Year",
    "x": "Longitude or x",
    "y": "Latitude or y",
    "street": "Street",
}
_COUNT_COLUMNS = {
    "ped": "Pedestrians",
    "bike": "Cyclists",
    "killed": "Killed",
    "serious": "Serious injuries (A)",
    "minor": "Minor injuries (B)",
    "possible": "Possible injuries (C)",
    "injured": "Injured, at any level",
    "injury_unknown": "Injury not known",
}
_RARE_COLUMNS = {
    "position": "Position as text",
    "other_x": "Second x, to fill blanks",
    "other_y": "Second y, to fill blanks",
    "month": "Month",
    "day": "Day",
    "time": "Time",
    "area": "County",
}
_ATTRIBUTES = {a.name: a for a in CRASH_ATTRIBUTES if a.name not in _MAIN_COLUMNS}
_SEVERAL = {
    "severity",
    "mode",
    "id",
    "area",
    "street",
    "cross_street",
    "other_x",
    "other_y",
    *_COUNT_COLUMNS,
    *_ATTRIBUTES,
}
_DATE_ORDERS = {
    "": "Tell from the dates",
    "month_first": "Month first: 12/31/2024",
    "day_first": "Day first: 31/12/2024",
    "year_first": "Year first: 24/12/31",
}

Part = Component | None


def crash_body(
    controls: FileControls, file: CrashFile, position: int, basics: list[Part]
) -> list[Part]:
    def columns(labels: dict[str, str]) -> list[Component]:
        return controls.columns(file, labels, several=_SEVERAL)

    def rows_of(meaning: Meaning) -> Component:
        title = f"“{meaning.value}” in {meaning.column}"
        chosen = Selection(title=title, file=position, written=(meaning.column, meaning.value))
        return count_link(meaning.rows, chosen)

    values = [
        controls.meanings(setting, meanings, title, options | _NOT_KNOWN, rows_of=rows_of)
        for setting, meanings, title, options in (
            ("severities", file.severities, "Severity", _SEVERITIES),
            ("modes", file.modes, "Mode", _MODES),
        )
    ]
    attribute_values = [
        controls.meanings(
            name,
            file.attribute_meanings.get(name, []),
            attribute.label,
            {**attribute.values, **_NOT_KNOWN},
            rows_of=rows_of,
            folded=True,
        )
        for name, attribute in _ATTRIBUTES.items()
    ]
    counted = any(file.roles[role] for role in _COUNT_COLUMNS)
    return [
        _counts(file, position),
        cautions_on_page(file.cautions),
        _tables(controls, file),
        grid(*basics, controls.crs(file.crs and file.crs.name), *columns(_MAIN_COLUMNS)),
        kit.folded(
            "Columns that count or flag people",
            grid(*columns(_COUNT_COLUMNS)),
            open=counted and not (file.roles["mode"] and file.roles["severity"]),
        ),
        kit.columns(*(table for table in values if table is not None), min_width=400),
        kit.folded(
            "Columns that describe the place",
            grid(*columns(LOCATION_ROLES)),
            open=bool(file.crashes["x"].isna().all()),
        ),
        kit.folded(
            "What happened: crash type, light and more",
            grid(*columns({name: attribute.label for name, attribute in _ATTRIBUTES.items()})),
            kit.columns(*(table for table in attribute_values if table is not None), min_width=400),
        ),
        kit.folded(
            "More choices",
            grid(*_settings(controls, file), controls.encoding(), *columns(_RARE_COLUMNS)),
            open=bool(file.questions),
        ),
    ]


def _counts(file: CrashFile, position: int) -> Component:
    crashes, located = len(file.crashes), int(file.crashes["x"].count())

    def link(number: int, text: str, *, located: bool | None = None) -> Component:
        chosen = Selection(title=f"{file.name}: {text}", file=position, located=located)
        return count_link(number, chosen, text)

    parts = [
        f"{count(file.crashes['rows'].sum(), 'row')}, ",
        link(crashes, count(crashes, "crash")),
        ", ",
        link(located, f"{located:,} with a position", located=True),
    ]
    if without := crashes - located:
        parts += [" and ", link(without, f"{without:,} without", located=False)]
    return kit.note([*parts, "."])


def _tables(controls: FileControls, file: CrashFile) -> Part:
    if not (file.tables or file.source.other_files()):
        return None
    text = f"Units and people come from {listing(file.tables)}." if file.tables else ""
    edit = ["no_people", controls.address]
    others = listing([PurePosixPath(path).name for path, _ in file.source.other_files()])
    asks = kit.confirm(f"Delete {others} from the study?") if others else {}
    button = controls.form.button(
        edit, "Read the crash table alone", "quiet", size="compact-sm", **asks
    )
    return kit.row(html.P(text or "No unit or person belongs to these crashes."), button)


def _settings(controls: FileControls, file: CrashFile) -> list[Component]:
    form, at, source = controls.form, controls.address, controls.source
    assert isinstance(source, CrashSource)
    left_out = {"": "Leave the crash out"}
    return [
        form.select(
            ["set", at, "assume_severity"],
            "If no severity is given",
            left_out | _SEVERITIES,
            source.assume_severity,
        ),
        form.select(
            ["set", at, "assume_mode"], "If no mode is given", left_out | _MODES, source.assume_mode
        ),
        form.number(
            ["set", at, "assume_year"],
            "If no year is given",
            source.assume_year,
            placeholder=left_out[""],
            unit="year",
        ),
        form.select(
            ["set", at, "date_order"], "Order of dates", _DATE_ORDERS, file.source.date_order
        ),
        form.select(
            ["set", at, "repair_positions"],
            "Swapped or unsigned positions",
            {"yes": "Mend them", "no": "Leave them"},
            "yes" if source.repair_positions else "no",
        ),
    ]
