"""Costs and trends: the record over time, and the cost of doing nothing."""

from typing import Any

import pandas as pd
from dash import Input, Output, html
from dash.development.base_component import Component

from ....models.planning import trends
from ....models.planning.results import Results
from ....models.schema.formatting import dollars, number, percent, year_span
from ....models.schema.vocabulary import MODE_CRASHES, MODE_LABELS, MODELS, Method, ModeOrAll
from ...server.guard import callback
from ...store.study import Study
from ...study.saved_hins import with_chosen_hin
from ...study.wording import MODELS_AND_RECORD, discounting
from ...ui import kit, pickers, tables
from ...ui.navigation import Visit, page_href
from . import figures
from .validation import MODE, validation_card

METHOD, BODY = "costs-method", "costs-body"
# A browser sorts this many rows at once. The exports hold them all.
MOST_ROWS = 1000


def _choices(study: Study, mode: Any, method: Any) -> tuple[ModeOrAll, Method]:
    usual = trends.cost_model(with_chosen_hin(study))
    return pickers.as_mode(mode), method if method in MODELS else usual


def layout(visit: Visit) -> Component:
    mode, method = _choices(visit.study, visit.query.get("mode"), visit.query.get("method"))
    return kit.page(
        "Costs and trends",
        kit.loading(kit.stack(*_body(visit.study, mode, method), id=BODY)),
        validation_card(visit),
        actions=[pickers.mode(MODE, mode), pickers.method(METHOD, method, windows=False)],
    )


@callback(
    Output(BODY, "children"),
    Input(MODE, "value"),
    Input(METHOD, "value"),
    role="view",
    prevent_initial_call=True,
)
def show(study: Study, mode: Any, method: Any) -> list[Any]:
    mode, method = _choices(study, mode, method)
    kit.remember(mode=mode, method=method)
    return _body(study, mode, method)


def _body(study: Study, mode: ModeOrAll, method: Method) -> list[Any]:
    results = study.results()
    costs, by_mode = results.settings.costs, trends.costs_by_mode(results, mode, method)
    total = by_mode.sum()
    if not total["observed"]:
        none = f"No {MODE_CRASHES[mode]} are on record"
        return [kit.card(kit.empty(none, "Choose another mode.", icon="costs"))]
    basis = [
        f"{costs.source}, discounted at {discounting(costs)}. ",
        html.A("Change the costs", href=page_href(study.id, "settings")),
    ]
    part = kit.note(trends.PART_YEAR) if min(results.exposure.values()) < 1 else None
    zones, kind = results.settings.inputs.zones, trends.kind_of_street(results)
    return [
        kit.headline(trends.cost_sentence(results, mode, method), basis),
        kit.notices(trends.cost_cautions(results, mode, method)),
        _figures(results, total),
        kit.columns(
            kit.card(
                kit.note(trends.trend_sentence(results, mode)),
                figures.severe_by_year(results, mode),
                part,
                title="Fatal and serious crashes by year",
                help=trends.TREND_CAUTION,
            ),
            kit.card(
                kit.note("Each crash counts once, by its worst injury."),
                figures.all_by_year(results, mode),
                part,
                title="All crashes by year",
            ),
            min_width=440,
        ),
        kit.columns(
            kit.card(
                figures.all_by_kind(results, mode, kind),
                title=f"Crashes by {trends.BY_KIND[kind]}",
            ),
            kit.card(
                figures.recorded_and_modelled(results, mode, kind),
                title="Cost a year, on record and as modelled",
                help=MODELS_AND_RECORD,
            ),
            min_width=440,
        ),
        kit.card(_modes(results, by_mode), title="Cost by mode"),
        _ranked(results, "corridor", mode, method),
        _ranked(results, "zone", mode, method)
        if zones
        else kit.card(
            kit.note(
                [
                    "Add wards, districts or census tracts to see their costs. ",
                    html.A("Add zones", href=page_href(study.id, "data")),
                ]
            ),
            title="Cost by zone",
        ),
    ]


def _figures(results: Results, total: pd.Series) -> Component:
    years = year_span(list(results.exposure))
    ahead = trends.horizon(results.settings.costs.horizon_years)
    return kit.stats(
        kit.stat(
            f"Crashes, {years}",
            f"{total['observed']:,.0f}",
            f"{number(total['observed'] / results.years)} a year",
        ),
        kit.stat(
            "Fatal and serious",
            f"{total['observed_ka']:,.0f}",
            f"{number(total['observed_ka'] / results.years)} a year",
        ),
        kit.stat(
            "Expected cost a year",
            dollars(total["annual_cost"]),
            f"{dollars(total['observed_cost'])} a year on record",
            help="The cost to society, with lost life and health. It is not a city's spending.",
        ),
        kit.stat(f"Cost over {ahead}", dollars(total["present_cost"]), "In today's dollars"),
    )


def _columns(results: Results, width: int | None = None) -> list[tables.Column]:
    years = results.settings.costs.horizon_years
    return [
        tables.Column("observed", "Crashes on record", "count", width),
        tables.Column("observed_ka", "Fatal or serious", "count", width),
        tables.Column("observed_cost", "Recorded cost a year", "dollars", width),
        tables.Column("annual_cost", "Expected cost a year", "dollars", width),
        tables.Column("present_cost", f"{years}-year cost", "dollars", width),
    ]


def _modes(results: Results, by_mode: pd.DataFrame) -> Component:
    if len(by_mode) > 1:
        by_mode = pd.concat([by_mode, by_mode.sum().to_frame("all").T])
    rows = by_mode.assign(name=by_mode.index.map(MODE_LABELS))
    columns = [tables.Column("name", "Mode"), *_columns(results)]
    return tables.simple(rows, columns, label="Cost by mode")


def _ranked(results: Results, by: trends.Grouping, mode: ModeOrAll, method: Method) -> Component:
    table, title = trends.costs_by(results, by, mode, method), f"Cost by {by}"
    shown = table.head(MOST_ROWS)
    columns = [
        tables.Column("name", by.capitalize()),
        tables.Column("miles", "Miles", "miles", 68),
        *_columns(results, 92),
        tables.Column("cost_share", "Share of cost", "percent", 76),
    ]
    rest = (
        f"The costliest {len(shown):,} of {len(table):,}, with "
        f"{percent(shown['cost_share'].sum())} of the cost. Downloads has them all."
    )
    return kit.card(
        tables.grid(
            f"costs-{by}", shown, columns, label=title, height=360 if len(shown) > 9 else "auto"
        ),
        kit.note(rest) if len(table) > len(shown) else None,
        title=title,
    )
