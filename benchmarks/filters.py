"""Whether a filtered ranking finds the subset's later crashes, and how soon it answers.

python benchmarks/filters.py --config study.toml --split-year 2020 light=dark motorcycle=yes
python benchmarks/filters.py --time STUDY light=dark owner=City

The baselines count the subset's earlier crashes, on each segment or in half-mile windows, or
ignore the filter and take the whole study's model.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from streetrisk.app.store.settings_file import load_config
from streetrisk.app.store.study import Study
from streetrisk.app.study.filters import with_filter
from streetrisk.app.study.rankings import ranked
from streetrisk.app.study.saved_hins import chosen_hin
from streetrisk.models.analysis.validation import split_study
from streetrisk.models.network.windows import highest, windows_along
from streetrisk.models.planning.filtering import filtered
from streetrisk.models.planning.matching import column_from_files, match_crashes
from streetrisk.models.risk.validation import capture_by_level, ranked_levels
from streetrisk.models.schema.filters import Filter

TOP_SHARES = np.array([0.1, 0.25])


def captured(score: np.ndarray, miles: np.ndarray, crashes: np.ndarray) -> np.ndarray:
    """Return the share of the crashes on each of TOP_SHARES of the miles. Ties share by length."""
    level, edges = ranked_levels(score, miles)
    return capture_by_level(edges, np.bincount(level, crashes), TOP_SHARES)


def later_years(config: Path, split_year: int, texts: list[str]) -> pd.DataFrame:
    """Return the percent of each subset's later crashes on the top miles of each ranking."""
    settings, base = load_config(config), config.parent
    split = split_study(settings, split_year, base)
    whole, later, future = split.earlier, split.later_crashes, split.later_assignment.shares
    corridor, miles = (whole.segments[name].to_numpy() for name in ("corridor_id", "miles"))
    no_rings = np.zeros(len(whole.corridors), bool)
    windows = windows_along(
        corridor, no_rings, settings.windows, segment_miles=settings.network.segment_miles
    )
    rows = []
    for chosen in map(Filter.parse, texts):
        subset = filtered(whole, chosen, lambda name: column_from_files(whole, name, base))
        fits = match_crashes(
            later,
            list(chosen.crash_terms),
            lambda name: column_from_files(replace(whole, crashes=later), name, base),
        ).fits
        truth = np.bincount(
            future["segment_id"], future["share"] * fits[future["crash"]], len(miles)
        )
        counted = subset.observed("all").per("site")
        # The Map page could always show one mode, so ignoring the filter keeps that much of it.
        modes = chosen.values("mode") or ("all",)
        scores = {
            "filter": subset.expected("all").per("site") / miles,
            "count": counted / miles,
            "windows": highest(windows, windows @ counted)[0].round(9),
            "ignore": sum(whole.expected(mode).per("site") for mode in modes) / miles,
        }
        row = {"subset": chosen.text, "earlier": counted.sum(), "later": truth.sum()}
        for name, score in scores.items():
            held = 100 * captured(score, miles, truth)
            row |= {f"{name} {share:.0%}": n for share, n in zip(TOP_SHARES, held, strict=True)}
        rows.append(row)
    table = pd.DataFrame(rows).set_index("subset")
    table.loc["mean"] = table.mean()
    return table


def timings(folder: Path, texts: list[str]) -> pd.DataFrame:
    """Time all that the Map page needs for a new filter, on a study that is already open."""
    study, rows = Study(folder), {}
    print(f"{len(study.results().crashes):,} crashes, {len(study.results().segments):,} segments")
    for text in texts:
        wall, processor = time.perf_counter(), time.process_time()
        subset = with_filter(study, Filter.parse(text))
        chosen_hin(subset)
        ranked(subset, "corridor", "all", "systemic")
        rows[text] = time.perf_counter() - wall, time.process_time() - processor
    return pd.DataFrame.from_dict(rows, "index", columns=["seconds", "processor seconds"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("filters", nargs="+")
    parser.add_argument("--config", type=Path)
    parser.add_argument("--split-year", type=int)
    parser.add_argument("--time", type=Path, metavar="STUDY")
    given = parser.parse_args()
    if given.time:
        print(timings(given.time, given.filters).round(2).to_string())
    else:
        print(later_years(given.config, given.split_year, given.filters).round(1).to_string())


if __name__ == "__main__":
    main()
