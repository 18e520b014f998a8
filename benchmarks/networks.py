"""How many later crashes each network and ranking holds, beside the plainest baselines.

    python benchmarks/networks.py DATA_FOLDER [--only albany]
    python benchmarks/networks.py --config study.toml --split-year 2020

Each place is fitted on the first half of its years and scored on the rest, by two rules that use
only the lines and the crashes' positions:

- within 50 ft: a crash is held if any line of the network is that near.
- one street: a crash belongs to the highest class within 50 ft, and is shared among the lines of
  that class that are within 1 m of being the nearest.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from placebos import PLACES
from scipy import sparse

from streetrisk.app.store.settings_file import load_config
from streetrisk.models import HinSettings, Results, Settings
from streetrisk.models.analysis.validation import split_study
from streetrisk.models.planning.hin_holdout import (
    Interval,
    counted_network,
    held_by,
    lead,
    share_held,
)
from streetrisk.models.planning.hin_ladder import hin_ladder
from streetrisk.models.risk.totals import segment_scores
from streetrisk.models.risk.validation import plain_count, ranked_levels
from streetrisk.models.schema.array_tools import changes, class_ranks, group_min, tally
from streetrisk.models.schema.vocabulary import CLASSES, FATAL_OR_SERIOUS, MODES, Mode

SPLIT_YEARS = {
    "albany": 2019,
    "new_orleans": 2019,
    "montgomery_county": 2020,
    "san_francisco": 2018,
    "san_francisco_cycling": 2019,
}
REACH_M = 15.24
TIE_M = 1.0
TOP_SHARE = 0.1
BASELINE = "Plain count"
FEWEST_CRASHES = 30

Row = dict[str, object]


@dataclass(frozen=True)
class Later:
    """The later crashes that are near any street. The arrays are by crash and segment."""

    crashes: gpd.GeoDataFrame
    in_reach: sparse.csr_array
    one_street: sparse.csr_array

    @classmethod
    def on(cls, segments: gpd.GeoDataFrame, crashes: gpd.GeoDataFrame) -> "Later":
        points, lines = crashes.geometry.to_numpy(), segments.geometry.to_numpy()
        near, segment = segments.sindex.query(points, "dwithin", distance=REACH_M)
        kept, crash = np.unique(near, return_inverse=True)
        shape = (len(kept), len(segments))
        rank = class_ranks(segments["functional_class"]).clip(max=CLASSES.index("Local Road"))
        highest = rank[segment] == group_min(crash, rank[segment])
        metres = np.where(highest, shapely.distance(points[near], lines[segment]), np.inf)
        owns = metres <= group_min(crash, metres) + TIE_M
        part = owns / np.bincount(crash, owns)[crash]
        return cls(
            crashes.iloc[kept], tally(crash, segment, 1, shape), tally(crash, segment, part, shape)
        )


def networks(results: Results) -> dict[str, np.ndarray]:
    """Mark each method's network on 10% of the miles. All are bridged and tidied alike."""

    def by(rule: HinSettings) -> np.ndarray:
        return hin_ladder(results, rule, up_to_share=rule.share).network(rule.target, rule.share)

    return {
        "Chosen as a whole (default)": by(HinSettings()),
        "Taken by rank": by(HinSettings(selection="ranked")),
        BASELINE: counted_network(results, HinSettings(), results.within),
        "Sliding windows": by(HinSettings(method="window")),
    }


def network_rows(results: Results, later: Later) -> list[Row]:
    """Score each network on the later fatal and serious crashes, or with none, on all."""
    serious = later.crashes["severity"].isin(FATAL_OR_SERIOUS).to_numpy()
    scored = serious if serious.any() else np.ones(len(serious), dtype=bool)
    corridor, miles = (results.segments[c].to_numpy() for c in ("corridor_id", "miles"))
    chosen = networks(results)
    near = {name: held_by(network, later.in_reach)[scored] for name, network in chosen.items()}
    own = {name: (later.one_street @ network)[scored] for name, network in chosen.items()}
    return [
        {
            "Later crashes": f"{scored.sum():,}",
            "Network": name,
            "Miles, %": f"{100 * miles[network].sum() / miles.sum():.1f}",
            "Stretches": int((changes(corridor, network) & network).sum()),
            "Within 50 ft": _share(share_held(near[name])),
            "Lead on the count": _lead(near, name),
            "One street": _share(share_held(own[name])),
            "Lead on the count ": _lead(own, name),
        }
        for name, network in chosen.items()
    ]


def ranking_row(results: Results, later: Later, mode: Mode) -> Row:
    """Score the top tenth of the drawn length on all of a mode's crashes, by one street each."""
    miles, of_mode = results.segments["miles"].to_numpy(), later.crashes["mode"] == mode
    scores = {
        "Systemic model": results.expected(mode, "systemic").per("site") / miles,
        "Network model": results.expected(mode, "network").per("site") / miles,
        "Sliding windows": segment_scores(results, mode, "window"),
        BASELINE: plain_count(results, mode),
    }
    held = {}
    for name, score in scores.items():
        level, edges = ranked_levels(score, results.segments.length.to_numpy())
        # Tied segments are inside the top tenth in part.
        inside = ((TOP_SHARE - edges[:-1]) / np.diff(edges)).clip(0, 1)[level]
        held[name] = (later.one_street @ inside)[of_mode.to_numpy()]
    return {
        "Mode": mode,
        "Later crashes": f"{of_mode.sum():,}",
        **{name: f"{100 * parts.mean():.1f}" for name, parts in held.items()},
        "Systemic model's lead on the count": _lead(held, "Systemic model"),
    }


def _share(share: Interval) -> str:
    return f"{100 * share.value:.1f} ({100 * share.low:.0f} to {100 * share.high:.0f})"


def _lead(held: dict[str, np.ndarray], name: str) -> str:
    if name == BASELINE:
        return ""
    found = lead(held[name], held[BASELINE])
    return f"{100 * found.value:+.1f} ({100 * found.low:+.1f} to {100 * found.high:+.1f})"


def _print_table(title: str, rows: list[Row]) -> None:
    table = pd.DataFrame(rows).astype(str)
    lines = [table.columns.str.strip(), ["---"] * table.shape[1], *table.to_numpy()]
    print(f"\n{title}\n", *(f"| {' | '.join(line)} |" for line in lines), sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--only", choices=PLACES, action="append")
    parser.add_argument("--config", type=Path)
    parser.add_argument("--split-year", type=int)
    given = parser.parse_args()
    studies: dict[str, tuple[Settings, int, Path]]
    if given.config and given.split_year:
        settings = load_config(given.config)
        studies = {settings.name: (settings, given.split_year, given.config.parent)}
    elif given.data:
        names = given.only or PLACES
        studies = {name: (PLACES[name].settings, SPLIT_YEARS[name], given.data) for name in names}
    else:
        parser.error("give the data folder, or --config and --split-year")

    by_network, by_ranking = [], []
    for name, study in studies.items():
        split = split_study(*study)
        later = Later.on(split.earlier.segments, split.later_crashes)
        by_network += [{"Place": name} | row for row in network_rows(split.earlier, later)]
        by_ranking += [
            {"Place": name} | ranking_row(split.earlier, later, mode)
            for mode in MODES
            if (later.crashes["mode"] == mode).sum() >= FEWEST_CRASHES
        ]
    _print_table("Percent of later fatal and serious crashes on each network", by_network)
    _print_table("Percent of all later crashes on the top 10% of each ranking", by_ranking)


if __name__ == "__main__":
    main()
