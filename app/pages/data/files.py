"""A card for each file on the Data page: what it is taken for, and how it is read."""

from pathlib import PurePosixPath
from typing import Any

from dash import html
from dash.development.base_component import Component

from ....models.intake.crashes.reading import CrashFile
from ....models.intake.load import Review
from ....models.intake.streets.reading import StreetFile
from ....models.schema.formatting import count
from ....models.schema.inputs import LEAVE_OUT, Source
from ....models.schema.vocabulary import CLASSES
from ...server.guard import study_url
from ...store.study import Study
from ...study.inputs.input_files import layers_of
from ...ui import kit
from ...ui.navigation import page_href
from .controls import Form, cautions_on_page, on_page
from .crash_card import crash_body
from .file_controls import FileControls, grid

ROLE_LABELS = {
    "crashes": "Crash records",
    "streets": "Streets",
    "boundary": "Boundary",
    "zones": "Zones",
}
_STREET_COLUMNS = {
    "name": "Street name",
    "class": "Functional class",
    "id": "Street id",
    "traffic": "Vehicles a day",
    "speed": "Speed limit",
    "lanes": "Lanes",
    "oneway": "One way",
}
_RARE_STREET_COLUMNS = {
    "other_names": "Other names",
    "route": "Route number",
    "owner": "Owner",
    "status": "Built, planned or retired",
    "access": "Public or private",
    "route_id": "Route id, for mileposts",
    "from_milepost": "First milepost",
    "to_milepost": "Last milepost",
}
_ZONE_COLUMNS = {"id": "Zone id", "name": "Zone name"}
_SEVERAL = {"name", "other_names", "route", "status"}


def file_cards(study: Study, review: Review, form: Form) -> list[Component]:
    inputs = review.inputs
    files: list[tuple[str, Any, Any]] = [
        *(("crashes", s, file) for s, file in zip(inputs.crashes, review.crash_files, strict=True)),
        ("streets", inputs.streets, review.street_file),
        ("boundary", inputs.boundary, None),
        ("zones", inputs.zones, None),
    ]
    cards = [
        _Card(study, review, form, role, source).draw(file, position)
        for position, (role, source, file) in enumerate(files)
        if source
    ]
    if inputs.stops:
        link = kit.link_button("Transit page", page_href(study.id, "transit"), "quiet")
        text = kit.note("Read as transit stops. Once the study has run, they are ranked there.")
        cards.append(kit.card(text, title=PurePosixPath(inputs.stops.path).name, actions=[link]))
    return cards


class _Card(FileControls):
    def __init__(self, study: Study, review: Review, form: Form, role: str, source: Source) -> None:
        super().__init__(form, role, source)
        self.study, self.review = study, review

    def draw(self, file: CrashFile | StreetFile | None, position: int) -> Component:
        form, at = self.form, self.address
        basics = [form.select(["role", at], "Read as", ROLE_LABELS, self.role), self._layer(file)]
        if isinstance(file, CrashFile):
            body = crash_body(self, file, position, basics)
        elif file:
            body = self._streets(file, basics)
        else:
            body = self._other(basics)
        actions = [
            form.button(
                ["remove", at],
                "Remove",
                "quiet",
                **kit.aria(label=f"Remove {self.name}"),
                **kit.confirm(f"Delete {self.name} from the study?"),
            )
        ]
        if self.source.model_dump(
            exclude={"path", "layer", "persons", "tables"}, exclude_defaults=True
        ):
            actions.insert(
                0,
                form.button(
                    ["reset", at],
                    "Guess again",
                    "quiet",
                    **kit.confirm(f"Discard your answers for {self.name}?"),
                ),
            )
        if file:
            address = study_url(self.study, f"data/mappings/{position}")
            tip = "Drop it here together with next year's file, to read that in the same way."
            actions.insert(
                0, kit.link_button("Save mapping", address, "quiet", download=True, title=tip)
            )
        title = f"{self.name}: {self.source.layer}" if self.source.layer else self.name
        return html.Div(kit.card(*body, title=title, actions=actions), className="data-file")

    def _streets(self, file: StreetFile, basics: list[Any]) -> list[Any]:
        classes = {name: name for name in (*CLASSES, LEAVE_OUT)}
        units = {"": "Tell from the values", "mph": "Miles an hour", "km/h": "Kilometres an hour"}
        unit = self.form.select(
            ["set", self.address, "speed_unit"], "Speeds are in", units, file.source.speed_unit
        )
        columns, rare = (
            self.columns(file, labels, several=_SEVERAL) if file.headings else []
            for labels in (_STREET_COLUMNS, _RARE_STREET_COLUMNS)
        )
        return [
            kit.note(f"{count(len(file.streets), 'row')}."),
            cautions_on_page(file.cautions),
            grid(*basics, self.crs(file.crs_name), *columns, unit if file.roles["speed"] else None),
            html.Div(
                self.meanings("classes", file.classes, "Class", classes), className="data-narrow"
            ),
            kit.folded("More choices", grid(self.encoding(), *rare)) if file.headings else None,
        ]

    def _other(self, basics: list[Any]) -> list[Any]:
        """A boundary, zones, or a file that was refused."""
        data, columns = self.review.data, []
        faults = [f"{p.cause} {p.remedy}" for p in self.review.problems if p.file == self.name]
        if self.role == "zones" and data and data.zones is not None and data.inputs.zones:
            made = ("zone_id", "zone_name", "geometry")
            chosen = {role: str(data.inputs.zones.columns.get(role, "")) for role in _ZONE_COLUMNS}
            headings = [*chosen.values(), *(name for name in data.zones if name not in made)]
            options = {name: name or "None" for name in ["", *headings]}
            columns = [
                self.form.select(["column", self.address, role], label, options, chosen[role])
                for role, label in _ZONE_COLUMNS.items()
            ]
        encoding = self.encoding() if faults else None
        return [
            kit.notices(on_page(faults), "error"),
            grid(*basics, self.crs(None), *columns, encoding),
        ]

    def _layer(self, file: CrashFile | StreetFile | None) -> Component | None:
        layer = (file.source if file else self.source).layer
        is_open = not file or (isinstance(file, CrashFile) and file.questions)
        names = layers_of(self.study, self.source.path) if layer or is_open else []
        options = {"": "Choose one"} | {name: name for name in names}
        edit = ["set", self.address, "layer"]
        return self.form.select(edit, "Layer or sheet", options, layer) if len(names) > 1 else None
