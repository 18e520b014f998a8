"""What the report rests on: the quality of its data, its settings and its methods."""

from ...models.planning.results import Results
from ...models.schema.cautions import LEVEL_HEADINGS, by_level
from ...models.schema.formatting import count, percent
from ...models.schema.summary import RowAccount
from ..study.findings import run_cautions
from ..study.wording import settings_rows
from .blocks import Beside, Block, Bullets, Heading, Lead, Section, Table, Text
from .tables import whole


def quality_section(results: Results) -> Section:
    summary = results.summary
    crashes = summary["crashes"]
    blocks: list[Block] = [
        Lead(
            f"{crashes['used']:,} of the {count(crashes['read'], 'crash')} in the files "
            f"({percent(crashes['used'] / crashes['read'])}) are used."
        ),
        Beside([_account("Crashes", crashes), _account("Street lines", summary["streets"])]),
    ]
    for level, said in by_level(run_cautions(summary)).items():
        blocks += [Heading(LEVEL_HEADINGS[level]), Bullets(said)]
    blocks += [
        Heading("Limits of any crash record"),
        Text(
            "Only reported crashes are here. Crashes that hurt people walking and cycling, and "
            "those with slight injuries, are the most likely to go unreported. A street that "
            "people are afraid to walk or cycle on can have few crashes and still be unsafe."
        ),
    ]
    return Section("Data quality", blocks, new_page=False)


def _account(what: str, account: RowAccount) -> Table:
    counts = {
        "Used": account["used"],
        **{f"Left out: {reason}": n for reason, n in account["excluded"].items()},
        "Read": account["read"],
    }
    rows = [[label, whole(n), percent(n / account["read"])] for label, n in counts.items()]
    return Table([what, "Number", "Share"], rows, "wrr", total=True)


def settings_section(results: Results) -> Section:
    table = Table(["Setting", "Value"], settings_rows(results), "lw")
    return Section("Settings", [table], new_page=False)


_METHODS = {
    "Streets and crashes": (
        "Street lines are joined into corridors, as a person would name them, and cut into short "
        "segments. The two sides of a divided street count as one. Each crash is put on one nearby "
        "street, or split between exact ties, so that the segments add up to the crashes used."
    ),
    "Systemic model": (
        "For each mode, a Bayesian negative binomial regression learns from this study's own "
        "streets which kinds have crashes: their class, junctions and surroundings, and traffic, "
        "speed and lanes where known. Each segment's estimate blends that prediction with its own "
        "record. Where recent years differ clearly from the earlier ones, it expects the recent "
        "level. Its ranges are for the next five years, and allow for the whole city and each "
        "corridor to change."
    ),
    "Severity": (
        "How bad a street's crashes are is estimated from its setting: speed, class, junctions, "
        "and how built-up and crowded it is. The estimate starts from national shares and moves "
        "towards the record of the study, the neighbourhood and the corridor as their crashes "
        "mount up. So one death does not decide a ranking, and a town with no recent death is not "
        "taken to be safe from one."
    ),
    "Network model": (
        "After Schoner and others (2023). Each zone's crashes are shared among its streets by "
        "their record and by national death rates for each class of street. Each mode is then "
        "scaled so that its modelled cost equals its recorded cost."
    ),
    "Sliding windows": (
        "A window moves along each corridor and adds up the crashes inside it, weighted by "
        "severity. A segment takes the highest score of the windows that cover it. This describes "
        "the past, chance included, and predicts nothing."
    ),
    "Costs and trends": (
        "Expected crashes of each severity are multiplied by the cost of one such crash. Each "
        "future year's cost is discounted from that year's end. A trend is a quasi-Poisson fit to "
        "the yearly counts, and is called a rise or fall only if its 90% interval excludes zero."
    ),
}


def methods_section() -> Section:
    blocks = [block for name, text in _METHODS.items() for block in (Heading(name), Text(text))]
    return Section("Methods", blocks, new_page=False)
