"""The section on how well the rankings predict."""

from matplotlib.ticker import PercentFormatter

from ...models.planning.results import Results
from ...models.schema.formatting import MISSING, percent
from ...models.schema.summary import Outcome
from ...models.schema.vocabulary import MODE_LABELS, RANKING_LABELS
from ..store.study import Study
from ..study.validation import OUTCOMES, Check, saved_check
from ..study.wording import MODEL_COLOURS
from .blocks import Beside, Block, Bullets, Lead, Picture, Section, Table, Text
from .charts import HALF, MUTED, chart, legend_below, picture
from .tables import whole

TITLE = "How well the rankings predict"


def sections(study: Study, results: Results) -> list[Section]:
    check = saved_check(study)
    if check is None:
        return []
    scored: list[Outcome] = [
        outcome for outcome in OUTCOMES if check.score("all", outcome)["crashes"]
    ]
    blocks: list[Block] = [
        Lead(check.score("all", "all")["verdict"]),
        Text(f"{check.design} The higher a curve, the more of them a ranking found in advance."),
        *([Beside([_curves(check, outcome) for outcome in scored])] if scored else []),
        _table(check),
    ]
    if own := [n for n in check.result["notices"] if n not in results.summary["notices"]]:
        blocks.append(Bullets(own))
    return [Section(TITLE, blocks)]


def _curves(check: Check, outcome: Outcome) -> Picture:
    with chart(width=HALF, height=3.2) as axes:
        for method in check.rankings:
            curve, colour = check.curve("all", outcome, method), MODEL_COLOURS[method]
            miles = curve["mile_share"]
            axes.fill_between(miles, curve["low"], curve["high"], color=colour, alpha=0.15, lw=0)
            axes.plot(miles, curve["capture"], color=colour, label=RANKING_LABELS[method])
        axes.plot([0, 1], [0, 1], ":", color=MUTED, label="Chance")
        axes.set(xlim=(0, 0.5), ylim=(0, 1), xlabel="Top-ranked share of miles")
        axes.set(title=OUTCOMES[outcome], ylabel="Share of later crashes")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(PercentFormatter(1, decimals=0))
        legend_below(axes, columns=2)
        return picture(axes, "Recorded crashes of all modes. Bands are 90% intervals.")


def _table(check: Check) -> Table:
    rows = []
    for mode in check.result["modes"]:
        for outcome, label in OUTCOMES.items():
            score = check.score(mode, outcome)
            found = [
                percent(check.top(mode, outcome, method)) if score["crashes"] else MISSING
                for method in check.rankings
            ]
            later = whole(score["crashes"]) + ("" if score["enough"] else "*")
            rows.append([f"{MODE_LABELS[mode]}, {label.lower()}", later, *found])
    caption = f"Recorded later crashes on the top {percent(check.result['top_share'])} of miles."
    if any(row[1].endswith("*") for row in rows):
        caption += " * Too few to tell the methods apart."
    header = ["Crashes", "Later crashes", *(RANKING_LABELS[method] for method in check.rankings)]
    return Table(header, rows, "wr" + "r" * len(check.rankings), caption)
