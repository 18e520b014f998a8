"""Whether expected dollars land where the harm is.

python benchmarks/severity.py                  the true costs of synthetic towns and cities
python benchmarks/severity.py --config study.toml --split-year 2019 --centre -90.068 29.954

The baseline gives every crash of a mode that mode's recorded mix of severities.
"""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from simulated import analysed_city, study_parser

from streetrisk.app.store.settings_file import load_config
from streetrisk.models.analysis.validation import hold_out
from streetrisk.models.planning.results import Results
from streetrisk.models.risk.costs import cost_per
from streetrisk.models.sample.risk import severity_shares
from streetrisk.models.schema.array_tools import ratio
from streetrisk.models.schema.named_array import BY_SEVERITY, BY_SITE, NamedArray
from streetrisk.models.schema.vocabulary import FATAL_OR_SERIOUS, MODES

RINGS_KM = {"0-1 km": 1, "1-3 km": 3, "3-7 km": 7, "over 7 km": np.inf}


def estimates(results: Results) -> dict[str, NamedArray]:
    """Return the model's crashes a year, and the same crashes at each mode's recorded mix."""
    model, mix = (
        results.fit.output.systemic.expected,
        results.fit.output.observed.per("mode", "severity"),
    )
    mix = ratio(mix, mix.sum(axis=1, keepdims=True))
    flat = NamedArray(BY_SEVERITY, model.per(*BY_SITE)[:, :, None] * mix[:, None])
    return {"model": model, "baseline": flat}


def synthetic(size: float, seed: int) -> list[dict[str, object]]:
    """Compare five years' estimates with the truth: the whole cost, and that of a crash."""
    city, results = analysed_city(size, seed)
    rates = city.streets[[f"{mode}_true" for mode in MODES]].to_numpy().T
    shares = severity_shares(city.streets["speed"].to_numpy())
    truth, prices = NamedArray(BY_SEVERITY, rates[:, :, None] * shares), results.settings.costs
    street, segment, metres = (results.fit.overlaps[c].to_numpy() for c in results.fit.overlaps)
    weight = truth.per("site")[street] * metres / np.bincount(street, metres)[street]
    true_each = ratio(cost_per("site", truth, prices), truth.per("site"))[street]
    rows = []
    for name, crashes in estimates(results).items():
        cost = cost_per("site", crashes, prices)
        total = cost.sum() / cost_per("site", truth, prices).sum()
        each = (cost / crashes.per("site"))[segment] / true_each
        rows.append(
            {
                "size": size,
                "estimate": name,
                "total over truth": total,
                "error of total": abs(total - 1),
                "error of a crash's cost": np.average(np.abs(each - 1), weights=weight),
            }
        )
    return rows


def real(config: Path, split_year: int, centre: list[float] | None) -> pd.DataFrame:
    """Score the estimates by later crashes.

    `gain` is the log likelihood, over the baseline's, of where the later fatal and serious crashes
    fell. A ring's figure is its share of expected cost over its share of later cost.
    """
    results, later, _ = hold_out(load_config(config), split_year, config.parent)
    segments, prices = results.segments, results.settings.costs
    happened = later.only(FATAL_OR_SERIOUS).per("site")
    rows = {}
    for name, crashes in estimates(results).items():
        serious = crashes.only(FATAL_OR_SERIOUS).per("site")
        rows[name] = {
            "later K + A": happened.sum(),
            "gain": happened @ np.log(serious / serious.sum()),
        }
        if centre:
            point = gpd.GeoSeries.from_xy(*np.transpose([centre]), crs=4326).to_crs(segments.crs)
            ring = np.searchsorted(
                list(RINGS_KM.values()), segments.centroid.distance(point[0]) / 1000
            )
            expected, found = (
                np.bincount(ring, cost_per("site", c, prices), len(RINGS_KM))
                for c in (crashes, later)
            )
            rows[name] |= dict(
                zip(RINGS_KM, ratio(expected / expected.sum(), found / found.sum()), strict=True)
            )
    table = pd.DataFrame(rows).T
    return table.assign(gain=table["gain"] - table.loc["baseline", "gain"])


def main() -> None:
    parser = study_parser(__doc__)
    parser.add_argument("--centre", type=float, nargs=2, metavar=("LONGITUDE", "LATITUDE"))
    arguments = parser.parse_args()
    if arguments.config:
        table = real(arguments.config, arguments.split_year, arguments.centre)
    else:
        seeds = range(1, arguments.seeds + 1)
        rows = [row for size in (0.1, 0.3, 4) for seed in seeds for row in synthetic(size, seed)]
        table = pd.DataFrame(rows).groupby(["size", "estimate"], sort=False).mean()
    print(table.round(2).to_string())


if __name__ == "__main__":
    main()
