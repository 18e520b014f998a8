"""How often the systemic model's 90% intervals for corridors hold the truth.

python benchmarks/coverage.py                      the true rates of synthetic cities
python benchmarks/coverage.py --config study.toml --split-year 2019      real later counts
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from simulated import analysed_city, study_parser

from streetrisk.app.store.settings_file import load_config
from streetrisk.models.analysis.validation import hold_out
from streetrisk.models.risk.totals import group_totals, mode_weights
from streetrisk.models.schema.vocabulary import MODES


def synthetic(size: float, seed: int) -> list[dict[str, object]]:
    """Return each mode's coverage of the true rate, in five years of one synthetic city."""
    city, results = analysed_city(size, seed)
    overlaps, corridors = results.fit.overlaps, results.corridors
    corridor = results.segments["corridor_id"].to_numpy()[overlaps["segment_id"]]
    portion = overlaps["metres"] / overlaps.groupby("street")["metres"].transform("sum")
    rows = []
    for mode in MODES:
        true = np.bincount(
            corridor, portion * city.streets[f"{mode}_true"][overlaps["street"]].array
        )
        rate = true / corridors["miles"]
        low, high = (corridors[f"{mode}_systemic_{end}"] for end in ("low", "high"))
        held = (low <= rate) & (rate <= high)
        top = corridors[f"{mode}_systemic_rate"].rank(pct=True) > 0.9
        rows.append(
            {
                "size": size,
                "mode": mode,
                "covered": held.mean(),
                "truth below": (rate < low).mean(),
                "truth above": (rate > high).mean(),
                "covered, top tenth": held[top].mean(),
            }
        )
    return rows


def real(config: Path, split_year: int) -> pd.DataFrame:
    """Return the coverage of later counts by intervals that add Poisson noise to the rate's."""
    results, later, exposure = hold_out(load_config(config), split_year, config.parent)
    corridor, years = results.segments["corridor_id"].to_numpy(), sum(exposure.values())
    rows = []
    for mode in MODES:
        counts = np.bincount(corridor, later.of(mode).per("site")).round()
        sites = np.arange(len(corridor))
        rate = group_totals(results, sites, corridor, mode_weights(mode), "systemic")
        shape = rate.mean**2 / rate.variance
        low, high = stats.nbinom.interval(0.9, shape, shape / (shape + rate.mean * years))
        held, busy = (low <= counts) & (counts <= high), rate.mean * years >= 5
        rows.append([mode, held.mean(), held[busy].mean() if busy.any() else np.nan, busy.sum()])
    return pd.DataFrame(rows, columns=["mode", "covered", "covered, 5+ expected", "such corridors"])


def main() -> None:
    arguments = study_parser(__doc__).parse_args()
    if arguments.config:
        table = real(arguments.config, arguments.split_year).set_index("mode")
    else:
        seeds = range(1, arguments.seeds + 1)
        rows = [row for size in (0.3, 1, 4) for seed in seeds for row in synthetic(size, seed)]
        table = pd.DataFrame(rows).groupby(["size", "mode"], sort=False).mean()
    print(table.round(3).to_string())


if __name__ == "__main__":
    main()
