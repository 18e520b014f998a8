"""The pages, their addresses, and what a page is told about a visit."""

from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from ...models.planning.results import Results
from ..store.study import Study


@dataclass(frozen=True)
class Page:
    """`name` is the page's module in app/pages, its icon, and the end of its address.

    A page that `filters` is given the study under the filter in its address.
    """

    name: str
    title: str
    group: str = ""
    needs_results: bool = False
    filters: bool = False


STUDIES = Page("studies", "Studies")
STUDY_PAGES = (
    Page("data", "Data", "Prepare"),
    Page("settings", "Settings", "Prepare"),
    Page("run", "Run", "Prepare"),
    Page("review", "Review", "Prepare", needs_results=True),
    Page("map", "Map", "Understand", needs_results=True, filters=True),
    Page("hin", "High Injury Network", "Understand", needs_results=True, filters=True),
    Page("diagnosis", "Diagnosis", "Understand", needs_results=True),
    Page("costs", "Costs and trends", "Understand", needs_results=True, filters=True),
    Page("transit", "Transit", "Understand", needs_results=True, filters=True),
    Page("projects", "Projects", "Act", needs_results=True),
    Page("evaluate", "Evaluate", "Act"),
    Page("progress", "Progress", "Act", needs_results=True),
    Page("downloads", "Downloads", "Act", needs_results=True, filters=True),
)
PAGES = {page.name: page for page in (STUDIES, *STUDY_PAGES)}


def page_href(study_id: str, page: str, **query: Any) -> str:
    """Return the address of a study's page. Query values of None are left out."""
    search = urlencode({key: value for key, value in query.items() if value is not None})
    return f"/studies/{study_id}/{page}" + (f"?{search}" if search else "")


@dataclass(frozen=True)
class Visit:
    """What a page's `layout` receives. On the Studies page no study is open."""

    opened: Study | None
    query: dict[str, str]
    can_edit: bool = True

    @property
    def study(self) -> Study:
        if self.opened is None:
            raise LookupError("no study is open on this page")
        return self.opened

    @property
    def results(self) -> Results:
        return self.study.results()

    def href(self, page: str, **query: Any) -> str:
        """Return the address of one of the study's pages, with this visit's filter."""
        return page_href(
            self.study.id, page, **{"filter": self.query.get("filter") or None, **query}
        )
