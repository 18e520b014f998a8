"""A batch: the study of a large area, with a study for each of its pieces inside."""

import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import geopandas as gpd

from ...models.analysis.whole import analyze_data, read_inputs, with_transit
from ...models.batch.area import whole_area, without_crashes
from ...models.batch.split import Piece, Placing, split
from ...models.intake.study_data import StudyData
from ...models.intake.transit.stops_data import Transit
from ...models.network.corrections.applying import SHIFT_M
from ...models.risk.stan_runner import chosen_runner
from ...models.schema.cautions import Caution, Own, notable
from ...models.schema.columns import crs_of
from ...models.schema.corrections import Corrections, CorridorCorrection, Spot
from ...models.schema.crash_attributes import ATTRIBUTES
from ...models.schema.errors import InputError
from ...models.schema.formatting import listing
from ...models.schema.inputs import TOPICS, Inputs
from ...models.schema.placing import BY_HAND
from ...models.schema.settings import Settings
from ...models.schema.summary import with_cautions
from ...models.schema.vocabulary import MODES, Progress
from ..store import atomic
from ..store.folder import (
    Request,
    check_destination,
    is_study,
    settings_edit,
    start_study,
)
from ..store.runs import Run
from ..store.settings_file import SETTINGS_FILE, dump_settings
from ..store.study import Study, study_id
from .runs import as_in_folder, write_into_folder

BATCH_FILE = "batch.json"
_OF_THE_BATCH = "From the batch: "


def _as_named(values: Iterable[str]) -> dict[str, str]:
    return {value: value for value in values}


CRASH_ROLES = {"id": "crash_id", **_as_named(["year", "month", "severity", "mode"])}
CRASH_ROLES |= {"freeway": "on_freeway", **_as_named(["route", "cross_street", *ATTRIBUTES])}
STREET_ROLES = {"id": "street_id", "class": "functional_class"}
STREET_ROLES |= _as_named(["name", "traffic", "speed", "lanes", "oneway", "other_names", "owner"])
STREET_ROLES |= _as_named(["route_id", "from_milepost", "to_milepost"])
ZONE_ROLES = {"id": "zone_id", "name": "zone_name", **_as_named(f"{m}_prior" for m in MODES)}


@dataclass(frozen=True)
class Batch:
    """`pieces` may still need their runs. `parts_in` names the parts in each, by its id."""

    whole: Study
    pieces: list[Study]
    parts_in: dict[str, list[str]]
    left_out: list[str]


def check_batch_destination(out: Path) -> None:
    is_batch = (out / BATCH_FILE).exists()
    if is_study(out) and not is_batch:
        raise InputError("This folder is a study.", "Name a new folder for the batch.", str(out))
    if is_study(out) or not is_batch:
        check_destination(out)


def prepare_batch(
    out: Path, request: Request, parts: gpd.GeoSeries, *, least_serious: int, progress: Progress
) -> Batch:
    """Analyse the parts as one area into the study at `out`, and set up each piece's study."""
    chosen_runner(request.asked.model.runner)
    with tempfile.TemporaryDirectory() as folder:

        def read(
            settings: Settings, left_out: Sequence[str] = ()
        ) -> tuple[StudyData, Transit | None]:
            path = Path(folder) / "boundary.parquet"
            whole_area(parts, list(left_out)).to_parquet(path)
            inputs = settings.inputs.changed(boundary={"path": str(path)})
            return read_inputs(settings.changed(inputs=inputs), progress=progress)

        request, (data, transit) = as_in_folder(request, out, read)
        settings = request.asked
        if left_out := without_crashes(parts, data.crashes):
            data, transit = read(settings, left_out)
        bounded = settings.inputs.changed(boundary=data.inputs.boundary)
        request = replace(request, asked=settings.changed(inputs=bounded))
        whole, own = _start_whole(out, settings.changed(inputs=data.inputs))
        if _is_analysed(whole, own):
            whole.change_settings(settings_edit(whole, own, request, base=Path()))
            results = whole.results()
        else:
            results = analyze_data(data, settings, progress, transit=transit)
            if transit is not None:
                results = with_transit(results, transit)
            facts = with_cautions(results.facts, left_out_cautions(left_out))
            results = replace(results, facts=facts)
            progress("Writing the study", 0.95)
            write_into_folder(request, results, out)
    ranked = parts.drop(left_out).to_crs(crs_of(data.lines))
    pieces, _ = split(data, ranked, least_serious=least_serious, placing=Placing.of(results))
    studies = [add_piece(out, piece, settings) for piece in pieces]
    parts_in = {study.id: piece.parts for study, piece in zip(studies, pieces, strict=True)}
    return Batch(whole, studies, parts_in, left_out)


def left_out_cautions(left_out: list[str]) -> list[Caution]:
    if not left_out:
        return []
    return [
        notable(
            "parts_not_ranked",
            "Not ranked, for lack of crashes or streets on record: {parts}. "
            "That is a gap in the record, not proof that the streets there are safe.",
            parts=Own(listing(left_out)),
        )
    ]


def _start_whole(out: Path, settings: Settings) -> tuple[Study, Settings]:
    if not is_study(out):
        out.mkdir(parents=True, exist_ok=True)
        if not (out / BATCH_FILE).exists():
            atomic.write_text(out.resolve() / BATCH_FILE, "{}\n")
        # A batch of an earlier release holds files and is not yet a study.
        empty = Settings(name=settings.name)
        atomic.write_text(out.resolve() / SETTINGS_FILE, dump_settings(empty))
    return start_study(out, settings, base=Path())


def _is_analysed(study: Study, settings: Settings) -> bool:
    """Say whether the study's last run holds for these settings too."""
    run = study.last_run()
    if run is None or run.has_older_methods or not study.has_results:
        return False
    return not run.stale_reasons(Run.now(settings, study.folder).fingerprint)


def needs_run(study: Study) -> bool:
    run = study.last_run()
    return (
        not study.has_results or run is None or run.has_older_methods or bool(study.stale_reasons())
    )


def add_piece(out: Path, piece: Piece, settings: Settings) -> Study:
    """Make or update a piece's study. Its results stay, and are stale if the piece changed."""
    with tempfile.TemporaryDirectory() as folder:
        own = settings.changed(
            name=piece.name[:200],
            years=(min(piece.exposure), max(piece.exposure)),
            inputs=write_piece(piece, Path(folder)),
            corrections=Corrections(corridors=_corridor_corrections(piece, settings)),
        )
        # Through study_id, so that names which differ only in case get different folders.
        study, own = start_study(out / study_id(f" {piece.name}"), own, base=Path(folder))
    study.change_settings(lambda old: own.changed(corrections=_with_its_own(own, old)))
    return study


def _corridor_corrections(piece: Piece, settings: Settings) -> list[CorridorCorrection]:
    """Return those that are on a piece's streets. Its crashes were corrected as they were read."""

    def is_here(spot: Spot) -> bool:
        point = gpd.points_from_xy([spot.longitude], [spot.latitude], crs=4326)
        near = point.to_crs(crs_of(piece.lines))[0]
        return len(piece.lines.sindex.query(near, "dwithin", distance=SHIFT_M)) > 0

    return [
        correction.changed(about=_OF_THE_BATCH + (correction.about or correction.action))
        for correction in settings.corrections.corridors
        if all(map(is_here, correction.corridor))
    ]


def _with_its_own(new: Settings, old: Settings) -> Corrections:
    """Keep the corrections that were made in the piece's study, after those of the batch."""
    made_here = [c for c in old.corrections.corridors if not c.about.startswith(_OF_THE_BATCH)]
    return old.corrections.changed(corridors=[*new.corrections.corridors, *made_here])


def write_piece(piece: Piece, folder: Path) -> Inputs:
    """Write a piece as input files, with nothing left for a second reading to guess.

    The same piece gives the same bytes, so a batch that is run again can keep its results.
    """

    def source(name: str, layer: gpd.GeoDataFrame, roles: dict[str, str]) -> dict[str, object]:
        layer.to_parquet(folder / f"{name}.parquet")
        filled = layer.columns[layer.notna().any()]
        columns = {role: column if column in filled else "" for role, column in roles.items()}
        return {"path": f"{name}.parquet", "columns": columns}

    rows = piece.crashes
    # What its record says must not pull a crash from where it was put by hand.
    by_hand = rows["placed_by"] == BY_HAND
    rows = rows.assign(
        on_freeway=rows["on_freeway"] & ~by_hand,
        **{name: rows[name].mask(by_hand) for name in ("street", "route", "cross_street")},
    )
    if not rows["crash_id"].is_unique or rows["crash_id"].hasnans:
        # Rows with one id would be read as the people of one crash.
        rows = rows.assign(crash_id=rows["source"] + ":" + rows["row"].astype("str"))
    crashes = source("crashes", rows[[*CRASH_ROLES.values(), "geometry"]], CRASH_ROLES)
    crashes |= {
        "severities": _as_named(rows["severity"].unique()),
        "modes": _as_named(rows["mode"].unique()),
        "attributes": {
            name: _as_named(rows[name].unique())
            for name, attribute in ATTRIBUTES.items()
            # The reader of ages knows the groups by name, and takes no meanings.
            if attribute.kind == "category" and name != "age_group"
        },
        # Doubts were settled for the whole area, and a small piece of it may well look odd.
        "accept": TOPICS,
    }
    # A ramp is told by its class.
    plain = piece.lines["functional_class"]
    marked = plain.mask(piece.lines["ramp"], plain + " ramp")
    streets = source("streets", piece.lines.assign(functional_class=marked), STREET_ROLES)
    classes = dict(zip(marked, plain, strict=True))
    years = range(min(piece.exposure), max(piece.exposure) + 1)
    return Inputs.parse(
        {
            "crashes": [crashes | {"repair_positions": False}],
            "streets": streets | {"classes": classes, "speed_unit": "mph"},
            "zones": None if piece.zones is None else source("zones", piece.zones, ZONE_ROLES),
            # A quiet county's gaps must not be taken for gaps in the state's record.
            "coverage": {str(year): piece.exposure.get(year, 0) for year in years},
        }
    )
