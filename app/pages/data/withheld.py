"""The Data page for a viewer who may not see the raw files: the counts of the last run."""

from dash.development.base_component import Component

from ....models.schema.summary import RowAccount
from ...store.study import Study
from ...store.views import WITHHELD
from ...ui import kit, tables


def withheld_page(study: Study) -> Component:
    parts = [kit.notice(WITHHELD)]
    if summary := study.summary():
        parts.append(
            kit.columns(
                _account("Crashes in the last run", summary["crashes"]),
                _account("Street lines in the last run", summary["streets"]),
            )
        )
    return kit.page("Data", *parts)


def _account(title: str, account: RowAccount) -> Component:
    counts = {"Read": account["read"], "Used": account["used"]}
    counts |= {f"Left out: {reason}": n for reason, n in account["excluded"].items()}
    rows = [{"what": what, "rows": n} for what, n in counts.items()]
    columns = [tables.Column("what", "Rows"), tables.Column("rows", "Number", "count")]
    return kit.card(tables.simple(rows, columns, label=title), title=title)
