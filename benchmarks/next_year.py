"""False verdicts when a year is added to a study in which nothing changed.

    python benchmarks/next_year.py DATA_FOLDER [--trials 20] [--only albany]

Each trial deals a place's real crashes out to its years at random, so no year differs but by luck.
It fits the study without the last year and with it, and counts the verdicts of "more than chance".
The plain rule beside it tests each place at 5%, as if the place had not been picked by its record.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from placebos import PLACES
from scipy import stats

from streetrisk.models import Results
from streetrisk.models.analysis.whole import analyze_network, read_inputs
from streetrisk.models.network.build import build_network
from streetrisk.models.planning.hin_changes import CHANCE, network_changes
from streetrisk.models.planning.progress import change_since, usual_baseline, yearly_counts


def verdicts(before: Results, now: Results) -> dict[str, int]:
    """Count what the product, and the plain rule, would say of the last year."""
    is_new = (now.crashes["year"] == max(now.exposure)).to_numpy(dtype=bool, na_value=False)
    networks = (np.flatnonzero(results.segments["in_hin"]) for results in (before, now))
    places = network_changes(now, *networks, is_new=is_new, mode="all")
    new = places["new_crashes"].round()
    plain = stats.binom(new + places["earlier_crashes"].round(), is_new.mean())
    by_plain_rule = np.minimum(plain.cdf(new), plain.sf(new - 1)) < 0.025
    change = change_since(usual_baseline(yearly_counts(before)), yearly_counts(now)[-1:])
    return {
        "trials": 1,
        "with a verdict on progress": int(change.direction != "unclear"),
        "places that moved": len(places),
        "with a verdict on any place": int((places["verdict"] != CHANCE).any()),
        "the same, by the plain rule": int(by_plain_rule.any()),
    }


def placebo(name: str, folder: Path, trials: int) -> pd.Series:
    settings = PLACES[name].settings.changed(model={"fit": "approximate"})
    data, _ = read_inputs(settings, base=folder)
    network, rng = (
        build_network(data.lines, settings.network, data.crashes),
        np.random.default_rng(1),
    )
    *earlier, last = sorted(data.exposure)
    rows = []
    for _ in range(trials):
        years = pd.array(rng.choice([*earlier, last], len(data.crashes)), dtype="Int64")
        crashes = data.crashes.assign(year=years)
        now = replace(data, crashes=crashes, exposure=dict.fromkeys([*earlier, last], 1.0))
        old = crashes[crashes["year"] < last].reset_index(drop=True)
        before = replace(data, crashes=old, exposure=dict.fromkeys(earlier, 1.0))
        rows.append(verdicts(*(analyze_network(network, d, settings) for d in (before, now))))
    return pd.DataFrame(rows).sum()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--trials", type=int, default=20)
    parser.add_argument("--only", choices=PLACES, action="append")
    given = parser.parse_args()
    found = {name: placebo(name, given.data, given.trials) for name in given.only or PLACES}
    print(pd.DataFrame(found).to_string())


if __name__ == "__main__":
    main()
