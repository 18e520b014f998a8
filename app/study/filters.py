"""A study seen through a filter. Whatever takes a Study then works on the subset."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TypeVar

import pandas as pd

from ...models.planning.filtering import filtered
from ...models.planning.matching import as_choices, no_such_column, owners_of
from ...models.planning.results import Results
from ...models.schema.crash_attributes import DARK
from ...models.schema.filters import OWNER, ROADS, TOPICS, Filter
from ...models.schema.vocabulary import UNKNOWN, Audience
from ..store.errors import RefusedError
from ..store.memo import Memo
from ..store.results.view import results_view
from ..store.study import VALUES_FOR_EACH_STUDY, Study
from .source_records import source_column, source_headings

T = TypeVar("T")
FILTERS_IN_MEMORY = 8
MOST_CHOICES = 200
NOT_FOR_VIEWERS = (
    "A filter by hour, weekday, age, alcohol or drugs, or a column of the crash file could single "
    "people out, so viewers cannot use one. The study's owner can allow it under Share."
)

_subsets = Memo(FILTERS_IN_MEMORY)


class FilteredStudy(Study):
    """Its results are the filter's. Its settings, documents and files are the whole study's."""

    def __init__(self, whole: Study, chosen: Filter) -> None:
        vars(self).update(vars(whole))
        self.whole, self._chosen = whole, chosen

    @property
    def filter(self) -> Filter:
        return self._chosen if self.shows_personal else self._chosen.without_cells()

    def seen_by(self, audience: Audience) -> Study:
        return FilteredStudy(self.whole.seen_by(audience), self._chosen)

    def results(self) -> Results:
        if self.shows_personal:
            return self.cached("results", self._filtered)
        # The filter is applied to the whole record, and the view is then taken of what it leaves.
        for_team = FilteredStudy(self.whole.for_the_team(), self._chosen)
        return self.cached("results", lambda: results_view(for_team.results(), self.audience))

    def _filtered(self) -> Results:
        return filtered(self.whole.results(), self._chosen, lambda h: _column(self.whole, h))

    def cached(self, key: Hashable, make: Callable[[], T]) -> T:
        kept = _subsets.get(
            (self.folder, self._chosen, self.audience),
            lambda: Memo(VALUES_FOR_EACH_STUDY),
            version=self.results_key,
        )
        return kept.get(key, make)


def with_filter(study: Study, chosen: Filter) -> Study:
    """Return the study under a filter, in place of any that it had."""
    study = whole_study(study)
    if chosen.is_personal and not study.shows_personal:
        raise RefusedError(NOT_FOR_VIEWERS)
    return FilteredStudy(study, chosen) if chosen else study


def whole_study(study: Study) -> Study:
    return study.whole if isinstance(study, FilteredStudy) else study


def filter_of(study: Study) -> Filter:
    """Return the study's filter, which is false if it has none."""
    return study.filter if isinstance(study, FilteredStudy) else Filter()


def filtered_name(study: Study) -> str:
    """Return the study's name with its filter, for a title."""
    name, chosen = study.settings.name, filter_of(study)
    return f"{name} ({chosen.title})" if chosen else name


@dataclass(frozen=True)
class Choice:
    value: str
    label: str


def topic_choices(study: Study) -> dict[str, list[Choice]]:
    """Return what each topic offers, without the topics that the study's files are silent on."""
    study = whole_study(study)
    return study.cached("filter-choices", lambda: _topic_choices(study.results()))


def _topic_choices(results: Results) -> dict[str, list[Choice]]:
    crashes, offered = results.used_crashes, {}
    for name, topic in TOPICS.items():
        if name == OWNER:
            miles = results.fit.segments["miles"].groupby(owners_of(results)).sum()
            miles = miles.sort_values(ascending=False).head(MOST_CHOICES)
            labels = {str(owner): f"{owner} ({n:,.0f} mi)" for owner, n in miles.items()}
            labels = {} if labels.keys() == {UNKNOWN} else labels
        elif name == ROADS:
            labels = topic.values if 0 < results.highways.mean() < 1 else {}
        elif topic.is_number:
            labels = topic.values if crashes[name].notna().any() else {}
        else:
            counts = crashes[name].value_counts()
            if name == "light":
                counts["dark"] = counts.reindex(DARK).sum()
            known = {**topic.values, UNKNOWN: "Not recorded"}
            labels = {v: f"{known[v]} ({counts[v]:,})" for v in known if counts.get(v, 0)}
            labels = {} if labels.keys() == {UNKNOWN} else labels
        if labels:
            offered[name] = [Choice(value, label) for value, label in labels.items()]
    return offered


def column_headings(study: Study) -> list[str]:
    """Return the headings of the crash files that this user may filter by."""
    return _headings(whole_study(study)) if study.shows_personal else []


def column_choices(study: Study, heading: str) -> list[Choice]:
    """Return a column's commonest values, each with its number of crashes."""
    study = whole_study(study)
    if not study.shows_personal:
        raise RefusedError(NOT_FOR_VIEWERS)
    counts = _value_counts(study, heading).head(MOST_CHOICES)
    return [Choice(str(value), f"{value} ({n:,})") for value, n in counts.items()]


def _value_counts(study: Study, heading: str) -> pd.Series:
    def make() -> pd.Series:
        cells = as_choices(_column(study, heading))
        cells = cells[cells.index.isin(study.results().used_crashes.index)]
        return cells.rename("value").reset_index().drop_duplicates()["value"].value_counts()

    return study.cached(("column-counts", heading), make)


def _headings(study: Study) -> list[str]:
    return study.cached("source-headings", lambda: source_headings(study))


def _column(study: Study, heading: str) -> pd.Series:
    if heading not in _headings(study):
        raise no_such_column(heading, _headings(study))
    return source_column(study, heading)
