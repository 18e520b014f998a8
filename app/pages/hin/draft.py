"""The network that the High Injury Network page is showing, saved or not."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

from ....models.network.place_keys import find_corridors, place_key
from ....models.planning.hin import Hin
from ....models.schema.errors import StreetRiskError
from ....models.schema.settings import HinSettings
from ...store.study import Study
from ...study.saved_hins import ChosenHin, chosen_hin, edited_hin, open_hin

# Stands for the automatic network where None cannot: in an address or a list of options.
AUTOMATIC_KEY = "automatic"
_RULE_KEYS = tuple(HinSettings.model_fields)
_QUERY_KEYS = ("network", *_RULE_KEYS, "add", "drop")


def opened(study: Study, key: str) -> ChosenHin:
    return open_hin(study, None if key == AUTOMATIC_KEY else key)


@dataclass(frozen=True)
class Draft:
    """A rule, and the ids of corridors added and dropped by hand.

    `base` is the key of the network that it began as. Until the rule changes, that network's own
    streets are shown, since the same rule may pick others after a new run or at new prices.
    """

    base: str
    settings: HinSettings
    added: tuple[int, ...] = ()
    dropped: tuple[int, ...] = ()
    # That of `base` when it was opened.
    revision: str = field(default="", compare=False)

    @classmethod
    def of(cls, network: ChosenHin) -> Self:
        base = network.id or AUTOMATIC_KEY
        return cls(base, network.settings, network.added, network.dropped, network.revision)

    @classmethod
    def load(cls, data: dict[str, Any]) -> Self:
        added, dropped = (tuple(map(int, data[key])) for key in ("added", "dropped"))
        settings, revision = HinSettings.parse(data["settings"]), str(data.get("revision", ""))
        return cls(str(data["base"]), settings, added, dropped, revision)

    def dump(self) -> dict[str, Any]:
        return {**vars(self), "settings": self.settings.model_dump()}

    def is_changed(self, study: Study) -> bool:
        return self != self.of(opened(study, self.base))

    def network(self, study: Study) -> Hin:
        base = opened(study, self.base)
        if self == self.of(base):
            return base.hin
        return study.cached(
            ("hin-draft", self, base.revision),
            lambda: edited_hin(study, base, self.settings, added=self.added, dropped=self.dropped),
        )

    def query(self, study: Study) -> dict[str, Any]:
        """Return the keys of an address that opens this draft. None stands for an absent key."""
        base = opened(study, self.base)
        query: dict[str, Any] = {**dict.fromkeys(_QUERY_KEYS), "network": self.base}
        query |= {
            key: value for key, value in self.settings if value != getattr(base.settings, key)
        }
        for key, ids, before in (
            ("add", self.added, base.added),
            ("drop", self.dropped, base.dropped),
        ):
            if ids != before:
                query[key] = (
                    "_".join(place_key(study.results(), "corridor", i) for i in ids) or "none"
                )
        return query


def draft_in(study: Study, query: dict[str, str]) -> tuple[Draft, list[str]]:
    """Return the draft that an address describes, and what could not be taken from it."""
    draft, notices = Draft.of(chosen_hin(study)), []
    try:
        if "network" in query:
            draft = Draft.of(opened(study, query["network"]))
        rule = draft.settings.changed(**{key: query[key] for key in _RULE_KEYS if key in query})
    except StreetRiskError as error:
        return Draft.of(chosen_hin(study)), [f"This link's network cannot be shown. {error}"]
    edits = {}
    for key, name in (("add", "added"), ("drop", "dropped")):
        if key in query:
            keys = [text for text in query[key].split("_") if text != "none"]
            edits[name] = tuple(find_corridors(study.results(), keys))
            if len(edits[name]) < len(keys):
                notices.append(f"Some corridors that this link {key}s are no longer in the study.")
    return replace(draft, settings=rule, **edits), notices
