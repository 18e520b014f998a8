"""What is happening at a place, and what may help."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from functools import cached_property

import pandas as pd

from ..diagnosis.catalogue.countermeasure import Countermeasure
from ..diagnosis.catalogue.published import catalogue as published_catalogue
from ..diagnosis.findings import Findings, commonest_trait, findings_at
from ..diagnosis.naming import place_named
from ..diagnosis.patterns import Pattern, screen
from ..diagnosis.places import Place, PlaceKind, Places
from ..diagnosis.traits import TRAIT_OF
from ..schema.results import Fitted
from .projects.cells import Cells
from .suggestions import FOR_REVIEW, Suggestion, suggest


@dataclass(frozen=True)
class Diagnosis:
    """A place's `patterns`, the `treatments` that may help, and the rest of its `findings`."""

    findings: Findings
    treatments: list[Suggestion]

    @property
    def patterns(self) -> list[Pattern]:
        return self.findings.patterns

    def as_json(self) -> dict[str, object]:
        """Return what `streetrisk diagnose --json` prints."""
        treatments = [asdict(treatment) for treatment in self.treatments]
        keys = [field.name for field in fields(Suggestion) if field.name != "project"]
        return asdict(self.findings) | {
            "treatments": [{key: treatment[key] for key in keys} for treatment in treatments],
            "caution": FOR_REVIEW,
        }


class Diagnoser:
    """Diagnoses places on one set of results. Each kind of place is screened once."""

    def __init__(self, results: Fitted) -> None:
        self.places = Places(results)
        self._tests: dict[PlaceKind, pd.DataFrame] = {}

    def tests(self, kind: PlaceKind) -> pd.DataFrame:
        if kind not in self._tests:
            self._tests[kind] = screen(self.places, kind)
        return self._tests[kind]

    def findings(self, place: Place) -> Findings:
        return findings_at(self.places, place, self.tests(place.kind))

    def diagnose(self, place: Place, catalogue: Iterable[Countermeasure]) -> Diagnosis:
        """Treatments answer the patterns. If none answers one, they answer the commonest type."""
        findings, catalogue = self.findings(place), list(catalogue)
        traits = [TRAIT_OF[pattern.key] for pattern in findings.patterns]
        treatments = suggest(self.places, self._cells, place, traits, catalogue)
        if not treatments and (commonest := commonest_trait(self.places.crashes_at(place))):
            treatments = suggest(self.places, self._cells, place, [commonest], catalogue)
        return Diagnosis(findings, treatments)

    @cached_property
    def _cells(self) -> Cells:
        return Cells(self.places.results)


def diagnose(results: Fitted, place: str) -> Diagnosis:
    """Diagnose the corridor or intersection with this name, such as "Main St and Oak Ave".

    Raises InputError, with the near matches, if the name is unknown or ambiguous.
    """
    diagnoser = Diagnoser(results)
    return diagnoser.diagnose(place_named(diagnoser.places, place), published_catalogue())
