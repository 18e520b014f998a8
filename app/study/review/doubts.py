"""The crashes that are unplaced or doubtful, and what their records say of the place."""

import numpy as np
import pandas as pd
import shapely

from ....models.intake.crashes.statuses import FAR_AWAY, UNLOCATED
from ....models.intake.streets.lines import OUTSIDE
from ....models.planning.results import Results
from ....models.schema.corrections import LEFT_OUT
from ....models.schema.formatting import count
from ....models.schema.placing import AT_DEFAULT_POINT, BY_HAND, ON_MISSING_ROAD
from ....models.schema.vocabulary import (
    FATAL_OR_SERIOUS,
    MODE_CRASHES,
    SEVERITIES,
    SEVERITY_LABELS,
    USED,
)
from ...store.study import Study
from ..rankings import named
from ..source_records import records_of

# Views of the list, besides one for each reason.
TO_CHECK, EVERY_CRASH = "to-check", "every"
_TOO_FAR = "no street within"
_FEWEST_IN_A_HEAP = 2


def has_keys(results: Results) -> bool:
    """Results of a format 1 study have no keys, so their crashes cannot be corrected."""
    return bool(results.crashes["correction_key"].notna().any())


def _reviewable(results: Results) -> pd.DataFrame:
    """Return the crashes whose place could matter, worst first, with `why` and `to_check`."""
    crashes = results.crashes
    status = crashes["status"]
    unplaced = status.isin([UNLOCATED, AT_DEFAULT_POINT, ON_MISSING_ROAD])
    unplaced |= status.str.startswith(_TOO_FAR)
    # A state's file has many crashes elsewhere, so these are to check only if they are in doubt.
    elsewhere = status.isin([FAR_AWAY, OUTSIDE])
    doubted = crashes["doubt"].notna() & ((status == USED) | (elsewhere & ~crashes.geometry.isna()))
    table = crashes.assign(
        why=crashes["doubt"].fillna(status.where(status != USED)), to_check=unplaced | doubted
    )
    table = table[unplaced | elsewhere | (status == USED) | status.str.startswith(LEFT_OUT)]
    severity = pd.Index(SEVERITIES).get_indexer(pd.Index(table["severity"]))
    year = table["year"].fillna(0).to_numpy(int)
    return table.iloc[
        np.lexsort((-year, table["status"] == USED, severity % (len(SEVERITIES) + 1)))
    ]


def open_crashes(study: Study) -> pd.DataFrame:
    """Return `_reviewable`, where a crash that has been corrected since the run is not to check."""
    results = study.results()
    table = study.cached("reviewable", lambda: _reviewable(results))
    corrected = [key for one in study.settings.corrections.crashes for key in one.keys]
    return table.assign(to_check=table["to_check"] & ~table["correction_key"].isin(corrected))


def review_headline(study: Study) -> tuple[str, str]:
    """Return a sentence on how much there is to check, and one on what is at stake."""
    table = open_crashes(study)
    table = table[table["to_check"]]
    if table.empty:
        return "No crash is unplaced or in doubt.", "You can still look one up, and move it."
    serious, lost = table["severity"].isin(FATAL_OR_SERIOUS).sum(), (table["status"] != USED).sum()
    return (
        f"{count(len(table), 'crash')} to check, {serious:,} fatal or serious.",
        f"Counted nowhere: {lost:,}. Counted, but in doubt: {len(table) - lost:,}.",
    )


def review_views(study: Study) -> dict[str, str]:
    """Return the label of each view of the list."""
    table = open_crashes(study)
    open_reasons = table["why"][table["to_check"]].value_counts()
    other_reasons = table["why"][table["status"] != USED].value_counts()
    other_reasons = other_reasons.drop(open_reasons.index, errors="ignore")
    reasons = pd.concat([open_reasons, other_reasons])
    return {
        TO_CHECK: "All that are unplaced or in doubt",
        **{str(why): f"{sentence(str(why))} ({n:,})" for why, n in reasons.items()},
        EVERY_CRASH: "Every crash",
    }


def sentence(words: str) -> str:
    return words[:1].upper() + words[1:]


def crashes_in_view(study: Study, view: str, search: str) -> pd.DataFrame:
    """Return a view's crashes."""
    table = open_crashes(study)
    if view == TO_CHECK:
        table = table[table["to_check"]]
    elif view != EVERY_CRASH:
        table = table[table["why"] == view]
        table = table[table["to_check"]] if table["to_check"].any() else table
    searched = ["street", "route", "cross_street", "crash_id"]
    for word in search.split()[:10]:
        found = [table[c].str.contains(word, case=False, regex=False, na=False) for c in searched]
        table = table[np.any(found, axis=0)]
    return table


def recorded_place(crash: pd.Series) -> str:
    """Return "Main St at Oak Ave", as the record has them."""
    road, cross = crash[["street", "route"]].dropna().tolist(), crash["cross_street"]
    if not road:
        return "No street named" if pd.isna(cross) else f"At {cross}"
    return road[0] if pd.isna(cross) else f"{road[0]} at {cross}"


def describe_crash(crash: pd.Series) -> str:
    """Return "a 2019 pedestrian crash (fatal)". It holds nothing personal."""
    year = "" if pd.isna(crash["year"]) else f"{crash['year']} "
    kind = MODE_CRASHES.get(crash["mode"], "crashes").removesuffix("es")
    severity = SEVERITY_LABELS.get(crash["severity"], "severity not known").lower()
    return f"a {year}{kind} ({severity})"


def crash_facts(study: Study, row: int) -> dict[str, str]:
    """Return what is known of a crash's place."""
    study.require_personal()
    results = study.results()
    crash = results.crashes.iloc[row]
    counted = f"Nowhere: {crash['status']}"
    if crash["status"] == USED:
        counted = results.fit.segments["name"].iloc[crash["segment_id"]]
    facts = {
        "Street on record": crash["street"],
        "Route": crash["route"],
        "Cross street": crash["cross_street"],
        "Placed by": crash["placed_by"] if pd.isna(crash["placed_by"]) else _placed_by(crash),
        "Counted on": counted,
        "Crash id": crash["crash_id"],
        "File": f"{crash['source']}, row {crash['row']}",
    }
    return {label: str(value) for label, value in facts.items() if not pd.isna(value)}


def _placed_by(crash: pd.Series) -> str:
    return (
        "Hand" if crash["placed_by"] == BY_HAND else sentence(crash["placed_by"].replace("_", " "))
    )


def whole_record(study: Study, row: int) -> dict[str, str]:
    """Return the filled cells of a crash's own row. A viewer is refused."""
    tables = records_of(study, study.results().crashes.iloc[[row]]).tables
    if not tables:
        return {}
    cells = next(iter(tables.values())).iloc[0].dropna()
    return {str(heading): cell for heading, cell in cells.items() if cell.strip()}


def heap_of(study: Study, row: int) -> list[int]:
    """Return the crashes at exactly one crash's point that share its fate, if there are several."""
    table = study.cached("reviewable", lambda: _reviewable(study.results()))
    crash = study.results().crashes.iloc[row]
    if crash["geometry"] is None:
        return []
    here = shapely.dwithin(table["geometry"].to_numpy(), crash["geometry"], 0.1)
    alike = table[here & (table["status"] == crash["status"])]
    done = [key for one in study.settings.corrections.crashes for key in one.keys]
    rows = alike.index[~alike["correction_key"].isin(done) | (alike.index == row)].tolist()
    return rows if len(rows) >= _FEWEST_IN_A_HEAP else []


def named_segments(study: Study, row: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the segments that bear the name of a crash's street, and those of its cross street."""
    results = study.results()
    crash, corridor = results.crashes.iloc[row], results.fit.segments["corridor_id"]

    def bearing(name: object) -> np.ndarray:
        ids = named(study, "corridor", name) if isinstance(name, str) else []
        return np.flatnonzero(corridor.isin(ids))

    return bearing(crash["street"]), bearing(crash["cross_street"])
