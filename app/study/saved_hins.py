"""A study's saved High Injury Networks, and the one that its report, exports and projects use.

A network is kept as lines in WGS 84, because segment ids last for one run only.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import count
from uuid import uuid4

import geopandas as gpd
import numpy as np
import shapely
from pydantic import Field, TypeAdapter, model_validator

from ...models.network.place_keys import find_corridors, place_key
from ...models.network.places import segments_along
from ...models.planning.adopted import Unmatched
from ...models.planning.hin import Hin, build_hin, hin_from_segments, hin_on_ladder
from ...models.planning.hin_ladder import Ladder, hin_ladder
from ...models.planning.pricing import with_hin
from ...models.planning.results import Results
from ...models.schema.columns import crs_of
from ...models.schema.errors import InputError
from ...models.schema.formatting import number
from ...models.schema.settings import HinSettings
from ...models.schema.strict import Strict
from ...models.schema.vocabulary import METHOD_LABELS, MODE_CRASHES
from ..store.documents import Document, revision_of
from ..store.errors import ConflictError, NotFoundError
from ..store.merging import merged
from ..store.settings_file import with_format_1_rule
from ..store.study import Study

AUTOMATIC = "Automatic network"
LONGEST_NAME = 80
CHANGED_ELSEWHERE = (
    "This network was changed in another window or by someone else, so it was not updated. Save "
    "yours as a new network."
)
# A new run may cut the streets a little differently. More change than this is reported.
_MILES_TOLERANCE = 0.02


class Adoption(Strict):
    """The file that a network was imported from, and what of it could not be used."""

    file: str
    rows: int
    drawn_miles: float
    unmatched: tuple[Unmatched, ...] = ()
    notices: tuple[str, ...] = ()


class SavedHin(Strict):
    id: str
    name: str = Field(min_length=1, max_length=LONGEST_NAME)
    saved: str
    settings: HinSettings
    miles: float
    # A MultiLineString in WGS 84, as well-known text.
    lines: str
    # While the streets are cut as they were, which `cut` tells, the ids are exact and quicker.
    cut: str
    segment_ids: tuple[int, ...]
    # Place keys of the corridors that were added and dropped by hand.
    added: tuple[str, ...] = ()
    dropped: tuple[str, ...] = ()
    adoption: Adoption | None = None
    # The title of the filter that it was drawn under, if any.
    drawn_for: str = ""

    @property
    def revision(self) -> str:
        """Changes when its streets or its rule do."""
        return revision_of(
            self.model_dump_json(include={"settings", "lines", "added", "dropped"}).encode()
        )

    @model_validator(mode="before")
    @classmethod
    def _read_format_1(cls, values: object) -> object:
        return with_format_1_rule(values, "settings")


class SavedHins(Strict):
    """The stored document. With nothing chosen, the study's HIN settings give the network."""

    chosen: str | None = None
    networks: tuple[SavedHin, ...] = ()

    def has_name(self, name: str) -> bool:
        taken = [AUTOMATIC, *(network.name for network in self.networks)]
        return name.casefold() in map(str.casefold, taken)

    def with_network(self, network: SavedHin) -> "SavedHins":
        """Add a network, or put it in the place of the one with its id."""
        by_id = {other.id: other for other in self.networks}
        others = SavedHins(networks=tuple(one for one in self.networks if one.id != network.id))
        if others.has_name(network.name):
            cause = f'There is already a network called "{network.name}".'
            raise InputError(cause, "Choose another name.")
        return SavedHins(
            chosen=self.chosen, networks=tuple((by_id | {network.id: network}).values())
        )

    def get(self, identity: str) -> SavedHin:
        for network in self.networks:
            if network.id == identity:
                return network
        raise NotFoundError("That network has been deleted.")


HINS = Document("hins", TypeAdapter(SavedHins), SavedHins())


@dataclass(frozen=True)
class ChosenHin:
    """A network placed on the current results. `id` is None for the automatic one."""

    id: str | None
    name: str
    hin: Hin
    settings: HinSettings
    notices: tuple[str, ...] = ()
    # Ids of the corridors that were added and dropped by hand.
    added: tuple[int, ...] = ()
    dropped: tuple[int, ...] = ()
    adoption: Adoption | None = None
    drawn_for: str = ""
    revision: str = ""

    @property
    def edited(self) -> bool:
        return bool(self.added or self.dropped)

    @property
    def how_made(self) -> str:
        """Where the network's streets came from, as a sentence or two."""
        rule, named = self.settings, f", “{self.name}”," if self.id else ""
        crashes, method = MODE_CRASHES[rule.mode], METHOD_LABELS[rule.method].lower()
        if self.adoption:
            origin = f"was drawn elsewhere, and imported from {self.adoption.file}"
        elif rule.is_chosen_whole:
            origin = (
                "takes the stretches that together cover the most fatal and serious "
                f"{crashes}, as the {method} expects them"
            )
        else:
            article = "" if rule.method == "window" else "the "
            subject = f"all {crashes}" if rule.mode == "all" else crashes
            origin = f"takes the streets that rank highest for {subject}, by {article}{method}"
        by_hand = " Corridors were then added or dropped by hand." if self.edited else ""
        subset = f" It was drawn under a filter ({self.drawn_for})." if self.drawn_for else ""
        return f"The network{named} {origin}.{subset}{by_hand}"


def saved_hins(study: Study) -> SavedHins:
    return study.documents.get(HINS)


def open_hin(study: Study, identity: str | None) -> ChosenHin:
    """Return a saved network on today's streets, or for None the automatic one."""
    if identity is None:
        return study.cached("hin-automatic", lambda: _automatic(study.results()))
    saved = saved_hins(study).get(identity)
    return study.cached(
        ("hin-saved", saved.id, saved.name, saved.revision), lambda: _placed(study.results(), saved)
    )


def hin_by_rule(study: Study, settings: HinSettings) -> Hin:
    """Return the network that a rule gives, with no edits by hand."""
    return study.cached(("hin-rule", settings), lambda: build_hin(study.results(), settings))


def ladder_of(study: Study, settings: HinSettings) -> Ladder:
    """Return the networks of every size that a rule gives, so that a slider need only pick one."""
    any_size = settings.changed(target="miles", share=1)
    return study.cached(("hin-ladder", any_size), lambda: hin_ladder(study.results(), any_size))


def edited_hin(
    study: Study,
    base: ChosenHin,
    settings: HinSettings,
    *,
    added: Sequence[int],
    dropped: Sequence[int],
) -> Hin:
    """Return `base` under a rule and edits. While its rule holds, so do its untouched streets."""
    results = study.results()
    ladder = ladder_of(study, settings)
    by_rule = hin_on_ladder(results, ladder, settings, added=added, dropped=dropped)
    if settings != base.settings or base.id is None:
        return by_rule
    edited = ({*added} ^ {*base.added}) | ({*dropped} ^ {*base.dropped})
    touched = results.fit.segments["corridor_id"].isin(edited).to_numpy()
    kept, new = base.hin.segment_ids, by_rule.segment_ids
    ids = np.concatenate([kept[~touched[kept]], new[touched[new]]])
    return hin_from_segments(results, ids, settings)


def chosen_hin(study: Study) -> ChosenHin:
    """Return the study's High Injury Network."""
    return open_hin(study, saved_hins(study).chosen)


def with_chosen_hin(study: Study) -> Results:
    """Return the study's results, with the chosen network wherever they mention one."""
    chosen = chosen_hin(study)
    if chosen.id is None:
        return study.results()
    return study.cached(
        ("hin-results", chosen.id, chosen.revision), lambda: with_hin(study.results(), chosen.hin)
    )


def save_hin(
    study: Study,
    name: str,
    hin: Hin,
    *,
    added: Sequence[int] = (),
    dropped: Sequence[int] = (),
    adoption: Adoption | None = None,
    choose: bool = True,
    replacing: tuple[str, str] | None = None,
) -> str:
    """Keep a network, and return its id.

    `replacing` is the id of a saved network to update, and its revision when it was opened.
    """
    name = _checked(name)
    if not len(hin.segment_ids):
        raise InputError("This network has no streets.", "Move the slider, or add a corridor.")
    network = stored_form(study.results(), name, hin, added=added, dropped=dropped)
    identity, revision = replacing or (network.id, None)
    network = network.model_copy(update={"adoption": adoption, "id": identity})

    def keep(old: SavedHins) -> SavedHins:
        if replacing and old.get(identity).revision != revision:
            raise ConflictError(CHANGED_ELSEWHERE)
        kept = old.with_network(network)
        return kept.model_copy(update={"chosen": identity}) if choose else kept

    study.documents.update(HINS, keep)
    return identity


def rename_hin(study: Study, identity: str, name: str, *, shown: str) -> None:
    def rename(old: SavedHins) -> SavedHins:
        network = old.get(identity)
        new_name = merged(shown=shown, mine=_checked(name), stored=network.name)
        return old.with_network(network.model_copy(update={"name": new_name}))

    study.documents.update(HINS, rename)


def _checked(name: str) -> str:
    name = " ".join(name.split())
    if not 0 < len(name) <= LONGEST_NAME:
        raise InputError(f"A network needs a name of 1 to {LONGEST_NAME} characters.")
    return name


def free_name(study: Study, name: str) -> str:
    """Return the name, with a number after it if a network already has it."""
    stored = saved_hins(study)
    names = (name if copy == 1 else f"{name} {copy}" for copy in count(1))
    return next(name for name in names if not stored.has_name(name))


def stored_form(
    results: Results, name: str, hin: Hin, *, added: Sequence[int] = (), dropped: Sequence[int] = ()
) -> SavedHin:
    """Return a network in the form that outlasts a run."""
    streets = results.fit.segments.geometry.take(hin.segment_ids).to_crs(4326)
    lines = shapely.MultiLineString(list(shapely.get_parts(streets.to_numpy())))
    return SavedHin(
        id=uuid4().hex[:8],
        name=name,
        saved=datetime.now(UTC).isoformat(timespec="seconds"),
        settings=hin.settings,
        drawn_for=_filter_title(results),
        cut=_cut(results),
        segment_ids=tuple(hin.segment_ids.tolist()),
        added=tuple(place_key(results, "corridor", corridor) for corridor in added),
        dropped=tuple(place_key(results, "corridor", corridor) for corridor in dropped),
        miles=float(hin.miles),
        lines=str(shapely.to_wkt(lines, rounding_precision=7)),
    )


def choose_hin(study: Study, identity: str | None) -> None:
    """Make a saved network the study's own, or for None go back to the automatic one."""
    study.documents.update(
        HINS,
        lambda old: SavedHins(chosen=identity and old.get(identity).id, networks=old.networks),
    )


def delete_hin(study: Study, identity: str) -> None:
    def remove(old: SavedHins) -> SavedHins:
        kept = tuple(network for network in old.networks if network.id != identity)
        return SavedHins(chosen=None if old.chosen == identity else old.chosen, networks=kept)

    study.documents.update(HINS, remove)


def _automatic(results: Results) -> ChosenHin:
    return ChosenHin(None, AUTOMATIC, results.network, results.settings.hin)


def _filter_title(results: Results) -> str:
    return results.subset.filter.without_cells().title if results.subset else ""


def _cut(results: Results) -> str:
    corners = np.rint(results.fit.segments.geometry.bounds.to_numpy()).astype(np.int64)
    return hashlib.sha256(corners.tobytes()).hexdigest()[:16]


def segments_of(results: Results, saved: SavedHin) -> np.ndarray:
    """Return the segments that a saved network has in these results."""
    ids = np.array(saved.segment_ids, dtype=int)
    if saved.cut == _cut(results) and ((ids >= 0) & (ids < len(results.fit.segments))).all():
        return ids
    lines = shapely.from_wkt(saved.lines, on_invalid="ignore")
    if lines is None:
        cause = f'The lines of the network "{saved.name}" are damaged.'
        raise InputError(cause, "Delete it and save it again.", f"{HINS.name}.json")
    return segments_along(
        results, gpd.GeoSeries([lines], crs=4326).to_crs(crs_of(results.fit.segments))[0]
    )


def _placed(results: Results, saved: SavedHin) -> ChosenHin:
    hin = hin_from_segments(results, segments_of(results, saved), saved.settings)
    moved = (
        f'"{saved.name}" was {number(saved.miles)} miles when it was saved, and is '
        f"{number(hin.miles)} miles on the streets of the latest run. Check it on the map."
    )
    has_moved = abs(hin.miles - saved.miles) > _MILES_TOLERANCE * saved.miles
    notices = (moved,) if has_moved and results.within.all() else ()
    if saved.drawn_for != _filter_title(results) and not saved.adoption:
        notices += (
            f'"{saved.name}" was drawn for {saved.drawn_for or "all crashes and streets"}, and '
            "keeps its streets. To draw one for what is shown, open the automatic network.",
        )
    added, dropped = (tuple(find_corridors(results, p)) for p in (saved.added, saved.dropped))
    return ChosenHin(
        saved.id,
        saved.name,
        hin,
        saved.settings,
        notices,
        added,
        dropped,
        saved.adoption,
        saved.drawn_for,
        saved.revision,
    )
