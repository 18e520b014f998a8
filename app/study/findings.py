"""What the pages, the report and the exports all say about a study, worked out in one place."""

import json
from importlib.metadata import version

from ...models.schema.cautions import Caution
from ...models.schema.summary import Summary, cautions_in
from ..store.documents import revision_of
from ..store.study import Study
from ..store.views import EARLIER_NOTES


def run_cautions(summary: Summary) -> list[Caution]:
    """Return the run's cautions without those on transit, whose files can change with no run."""
    on_transit = cautions_in(summary["transit"]) if "transit" in summary else []
    return [
        caution
        for caution in cautions_in(summary)
        if caution not in on_transit or caution == EARLIER_NOTES
    ]


def edition(study: Study) -> str:
    """Return a key that changes whenever the report or an export would."""
    documents = [study.documents.read(name)[1] for name in study.documents.names()]
    made_from = study.fingerprint().model_dump(mode="json")
    state = [version("streetrisk"), study.results_key, made_from, documents]
    return revision_of(json.dumps(state).encode())
