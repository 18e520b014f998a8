"""Making, listing and undoing corrections. They are settings, and take effect at the next run."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer

from ....models.network.corrections.applying import SHORTEST_PART_M, WIDEST_GAP_M
from ....models.network.place_keys import corridor_segments
from ....models.planning.results import Results
from ....models.schema.corrections import (
    Correction,
    Corrections,
    CorridorCorrection,
    CrashCorrection,
    Spot,
    no_longer_applies,
)
from ....models.schema.errors import InputError
from ....models.schema.formatting import count
from ....models.schema.settings import Settings
from ....models.schema.vocabulary import METRES_PER_FOOT, USED
from ...store.documents import revision_of
from ...store.errors import NotFoundError
from ...store.study import Study
from .doubts import describe_crash, has_keys

State = Literal["applied", "waiting", "lapsed", "replaced"]
# A split this near a cross street is made at it.
_AT_JUNCTION_M = 40.0


@dataclass(frozen=True)
class Listed:
    """`why` says what became of a correction that has lapsed or been replaced."""

    id: str
    about: str
    state: State
    why: str = ""


def _all(corrections: Corrections) -> list[Correction]:
    return [*corrections.crashes, *corrections.corridors]


def _id(correction: Correction) -> str:
    return revision_of(correction.model_dump_json().encode())


def listed_corrections(study: Study) -> list[Listed]:
    """Return the corrections of crashes and then of corridors, each with what became of it."""
    results = study.results()
    run = study.last_run()
    applied = {_id(correction) for correction in _all(run.settings.corrections)} if run else set()
    keys, corrections = results.crashes["correction_key"], study.settings.corrections
    wanted = [key for correction in corrections.crashes for key in correction.keys]
    present, listed = set(keys[keys.isin(wanted)]), []
    for correction in _all(corrections):
        identity, about = _id(correction), correction.about or correction.action
        opening = no_longer_applies(correction, "").sentence.removesuffix(".")
        lapses = [n for n in results.summary["notices"] if n.startswith(opening)]
        # Two corrections may read alike, and only one of them have lost its crash.
        if isinstance(correction, CrashCorrection) and set(correction.keys) <= present:
            lapses = []
        if _is_replaced(correction, corrections):
            listed.append(
                Listed(identity, about, "replaced", "A later correction takes its place.")
            )
        elif identity not in applied:
            listed.append(Listed(identity, about, "waiting"))
        elif lapses:
            listed.append(Listed(identity, about, "lapsed", lapses[0].removeprefix(opening)))
        else:
            listed.append(Listed(identity, about, "applied"))
    return listed


def _is_replaced(correction: Correction, corrections: Corrections) -> bool:
    """Say whether later corrections leave nothing of this one."""
    if isinstance(correction, CorridorCorrection):
        later = corrections.corridors[corrections.corridors.index(correction) + 1 :]
        renamed = any(c.corridor == correction.corridor and c.action == "rename" for c in later)
        return correction.action == "rename" and renamed
    later = corrections.crashes[corrections.crashes.index(correction) + 1 :]
    return all(
        _is_undone(correction, [c for c in later if key in c.keys]) for key in correction.keys
    )


def _is_undone(correction: CrashCorrection, later: list[CrashCorrection]) -> bool:
    """`later` are the later corrections of one of its crashes."""
    if correction.action != "move" or not later:
        return bool(later)
    # To confirm a crash that was moved keeps it where it was put.
    return later[-1].action == "leave_out" or any(c.action == "move" for c in later)


def undo_correction(study: Study, identity: str) -> None:
    def edit(settings: Settings) -> Settings:
        old = settings.corrections
        if identity not in map(_id, _all(old)):
            raise NotFoundError("That correction has been undone already.")
        kept = Corrections(
            crashes=[c for c in old.crashes if _id(c) != identity],
            corridors=[c for c in old.corridors if _id(c) != identity],
        )
        return settings.changed(corrections=kept)

    study.change_settings(edit)


def _add(study: Study, correction: Correction) -> None:
    def edit(settings: Settings) -> Settings:
        old = settings.corrections
        crashes = [c for c in old.crashes if c != correction]
        corridors = [c for c in old.corridors if c != correction]
        if isinstance(correction, CrashCorrection):
            crashes.append(correction)
        else:
            corridors.append(correction)
        return settings.changed(corrections=Corrections(crashes=crashes, corridors=corridors))

    study.change_settings(edit)


def point_on(results: Results, segment_id: int, clicked: Spot) -> shapely.Point:
    """Return the point of a segment that is nearest to a click."""
    to_metres = Transformer.from_crs(4326, results.fit.segments.crs, always_xy=True)
    point = shapely.Point(to_metres.transform(clicked.longitude, clicked.latitude))
    line = results.fit.segments.geometry.to_numpy()[segment_id]
    return shapely.Point(shapely.shortest_line(line, point).coords[0])


def _spot(results: Results, point: shapely.Point) -> Spot:
    to_degrees = Transformer.from_crs(results.fit.segments.crs, 4326, always_xy=True)
    longitude, latitude = to_degrees.transform(point.x, point.y)
    return Spot(latitude=round(latitude, 7), longitude=round(longitude, 7))


def _crashes(study: Study, rows: Sequence[int]) -> tuple[pd.DataFrame, list[str], str]:
    """Return some rows of the `crashes` layer, their keys, and words for them."""
    if not has_keys(study.results()):
        raise InputError("These results are from an earlier release.", "Run the analysis again.")
    crashes = study.results().crashes.iloc[list(rows)]
    said = describe_crash(crashes.iloc[0]) if len(crashes) == 1 else count(len(crashes), "crash")
    return crashes, crashes["correction_key"].drop_duplicates().tolist(), said


def move_crashes(study: Study, rows: Sequence[int], segment_id: int, clicked: Spot) -> None:
    """Put crashes on a segment, at its nearest point to a click."""
    results, (_, keys, said) = study.results(), _crashes(study, rows)
    to = _spot(results, point_on(results, segment_id, clicked))
    about = f"Move {said} to {results.fit.segments['name'].iloc[segment_id]}"
    _add(study, CrashCorrection(action="move", keys=keys, to=to, about=about))


def confirm_crashes(study: Study, rows: Sequence[int]) -> None:
    """Vouch for the one position of some crashes. Any that did not count there now will."""
    results, (crashes, keys, said) = study.results(), _crashes(study, rows)
    about = f"Confirm the place of {said}"
    if (crashes["status"] == USED).all():
        _add(study, CrashCorrection(action="confirm", keys=keys, about=about))
        return
    point = crashes["geometry"].iloc[0]
    feet = results.settings.network.join_feet
    if point is None or not len(
        results.fit.segments.geometry.sindex.query(
            point, "dwithin", distance=feet * METRES_PER_FOOT
        )
    ):
        raise InputError(f"It is not within {feet:g} ft of a street.", "Move it, or leave it out.")
    _add(study, CrashCorrection(action="move", keys=keys, to=_spot(results, point), about=about))


def leave_out_crashes(study: Study, rows: Sequence[int], reason: str) -> None:
    if not reason.strip():
        raise InputError("Say why it is left out.", "The reason is shown with the totals.")
    _, keys, said = _crashes(study, rows)
    about = f"Leave out {said}: {' '.join(reason.split())}"
    values = {"action": "leave_out", "keys": keys, "reason": reason, "about": about}
    _add(study, CrashCorrection.parse(values))


def _spots_on(study: Study, corridor_id: int) -> tuple[Spot, Spot]:
    """Return the two spots that name a corridor. It must still be as the last run drew it."""
    results = study.results()
    lines = results.fit.segments.geometry.to_numpy()[corridor_segments(results, corridor_id)]
    to_metres = Transformer.from_crs(4326, results.fit.segments.crs, always_xy=True)
    then, now = results.settings.corrections.corridors, study.settings.corrections.corridors
    for change in [*(c for c in now if c not in then), *(c for c in then if c not in now)]:
        if change.action == "rename":
            continue
        for spots in filter(None, [change.corridor, change.other]):
            points = [shapely.Point(to_metres.transform(s.longitude, s.latitude)) for s in spots]
            if all(shapely.dwithin(lines, point, 0.5).any() for point in points):
                cause = "This corridor has been split or joined since the last run."
                raise InputError(cause, "Run the analysis again, then correct it further.")
    line = max(shapely.get_parts(lines[len(lines) // 2]), key=lambda part: part.length)
    first, second = (_spot(results, line.interpolate(at, normalized=True)) for at in (0.2, 0.8))
    return first, second


def _place(study: Study, corridor_id: int) -> str:
    return study.results().fit.corridors["place"].iloc[corridor_id]


def rename_corridor(study: Study, corridor_id: int, name: str) -> None:
    about = f"Rename {_place(study, corridor_id)} as {' '.join(name.split())}"
    values = {"action": "rename", "corridor": _spots_on(study, corridor_id), "name": name}
    _add(study, CorridorCorrection.parse(values | {"about": about}))


def segment_meant(results: Results, corridor_id: int, segment_id: int, clicked: Spot) -> int:
    """A click at one of a corridor's junctions is meant for it, though it hit the cross street."""
    own = corridor_segments(results, corridor_id)
    point = point_on(results, segment_id, clicked)
    metres = shapely.distance(results.fit.segments.geometry.to_numpy()[own], point)
    return int(own[metres.argmin()]) if metres.min() <= _AT_JUNCTION_M else segment_id


def split_point(results: Results, segment_id: int, clicked: Spot) -> tuple[shapely.Point, str]:
    """Return where a click would split a corridor, and words for that."""
    point, approaches = point_on(results, segment_id, clicked), results.fit.output.approaches
    own = results.fit.intersections.rows(approaches.intersection[approaches.segment == segment_id])
    own = own[own.distance(point) <= _AT_JUNCTION_M]
    if own.empty:
        return point, "between cross streets"
    nearest = own.iloc[int(np.argmin(own.distance(point)))]
    corridor = results.fit.corridors.geometry.iloc[
        results.fit.segments["corridor_id"].iloc[segment_id]
    ]
    on_street = shapely.shortest_line(corridor, nearest.geometry).coords[0]
    return shapely.Point(on_street), f"at {nearest['place']}"


def _ends(results: Results, corridor_id: int) -> shapely.Geometry:
    """Return the points at which a corridor's lines stop."""
    return shapely.boundary(results.fit.corridors.geometry.to_numpy()[corridor_id])


def split_corridor(study: Study, segment_id: int, clicked: Spot) -> None:
    results = study.results()
    corridor_id = int(results.fit.segments["corridor_id"].iloc[segment_id])
    point, where = split_point(results, segment_id, clicked)
    ids = corridor_segments(results, corridor_id)
    if segment_id in (ids[0], ids[-1]) and point.dwithin(
        _ends(results, corridor_id), SHORTEST_PART_M
    ):
        raise InputError("The corridor already ends there.", "Click further along it.")
    correction = CorridorCorrection(
        action="split",
        corridor=_spots_on(study, corridor_id),
        at=_spot(results, point),
        about=f"Split {_place(study, corridor_id)} {where}",
    )
    _add(study, correction)


def join_corridors(study: Study, corridor_id: int, other_id: int) -> None:
    """Make two corridors one, under the name of the first."""
    results = study.results()
    if corridor_id == other_id:
        raise InputError("That is the same corridor.", "Click another.")
    if not shapely.dwithin(_ends(results, corridor_id), _ends(results, other_id), WIDEST_GAP_M):
        cause = "These corridors do not end within a quarter of a mile of each other."
        raise InputError(cause, "Split one where they meet, run the analysis, then join them.")
    renamed = [c for c in study.settings.corrections.corridors if c.action == "rename"]
    spots = _spots_on(study, corridor_id)
    names = [c.name for c in renamed if c.corridor == spots]
    values = {
        "action": "join",
        "corridor": spots,
        "other": _spots_on(study, other_id),
        "name": names[-1] if names else results.fit.corridors["name"].iloc[corridor_id],
        "about": f"Join {_place(study, other_id)} to {_place(study, corridor_id)}",
    }
    _add(study, CorridorCorrection.parse(values))
