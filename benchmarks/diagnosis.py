"""How often patterns are found by chance, how often a planted one is found, and how fast.

python benchmarks/diagnosis.py STUDY_FOLDER             a study whose crashes tell their light
python benchmarks/diagnosis.py STUDY_FOLDER --speed     the processor time of a place's page
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from streetrisk.app.store.study import Study
from streetrisk.models.diagnosis.patterns import LEAST_PROBABILITY, screen
from streetrisk.models.diagnosis.places import Place, PlaceKind, Places
from streetrisk.models.planning.results import Results
from streetrisk.models.schema.crash_attributes import ATTRIBUTES, DARK

KINDS: tuple[PlaceKind, ...] = ("corridor", "stretch", "intersection")
# Only places with this many crashes count, so that empty ones do not flatter the placebo.
LEAST_CRASHES = 10
PLANTED_SHARE = 0.7
PLANTED_SIZES = ((10, 19), (20, 39), (40, 10_000))


def shuffled(results: Results, rng: np.random.Generator) -> Places:
    """Deal the used crashes' attributes out afresh, each crash's together."""
    used, columns = results.used_crashes.index, [*ATTRIBUTES, "mode"]
    crashes = results.fit.crashes
    order = np.arange(len(crashes))
    order[used] = rng.permutation(used)
    dealt = crashes.with_columns(crashes[columns].iloc[order])
    return Places(replace(results, fit=replace(results.fit, crashes=dealt)))


def sizes(places: Places, kind: PlaceKind) -> pd.Series:
    site = places.of_crashes(kind)
    return pd.Series(site[site >= 0]).value_counts()


def share_flagged(places: Places, kind: PlaceKind) -> dict[str, float]:
    tests, crashes = screen(places, kind), sizes(places, kind)
    busy = crashes.index[crashes >= LEAST_CRASHES]
    rules = {
        "streetrisk": tests["stands_out"],
        "manual's test alone": tests["probability"] >= LEAST_PROBABILITY,
        "any p < 0.05": tests["p_value"] < 0.05,
    }
    return {rule: busy.isin(tests["place"][marked]).mean() for rule, marked in rules.items()}


def finds_planted(places: Places, size: tuple[int, int], rng: np.random.Generator) -> bool:
    """Make most crashes dark on one corridor, in a study that has no other pattern."""
    crashes = sizes(places, "corridor")
    corridor = int(rng.choice(crashes.index[crashes.between(*size)]))
    rows, layer = (
        places.crashes_at(Place("corridor", corridor)).index,
        places.results.crashes.copy(),
    )
    is_dark = np.arange(len(rows)) < round(PLANTED_SHARE * len(rows))
    layer.loc[rows, "light"] = np.where(is_dark, "dark", "daylight")
    tests = screen(Places(replace(places.results, crashes=layer)), "corridor")
    return bool(
        (tests["stands_out"] & (tests["place"] == corridor) & (tests["trait"] == "dark")).any()
    )


def accuracy(results: Results, shuffles: int) -> None:
    rng, real = np.random.default_rng(1), Places(results)
    placebos = [shuffled(results, rng) for _ in range(shuffles)]
    for kind in KINDS:
        by_chance = pd.DataFrame([share_flagged(places, kind) for places in placebos])
        table = by_chance.agg(["mean", "max"]).T.assign(unshuffled=share_flagged(real, kind))
        busy = (sizes(real, kind) >= LEAST_CRASHES).sum()
        print(f"\nPercent with a pattern, of {busy} of kind {kind}\n{(100 * table).round(2)}")
    dark = real.crashes["light"].isin(DARK).mean()
    print(f"\nPlanted: {PLANTED_SHARE:.0%} dark, against {dark:.0%}")
    for size in PLANTED_SIZES:
        found = sum(finds_planted(places, size, rng) for places in placebos)
        print(f"  {size[0]} to {size[1]} crashes: found {found} of {shuffles} times")


def speed(study: Study) -> None:
    from plotly.io.json import to_json_plotly

    from streetrisk.app.config import ServerConfig
    from streetrisk.app.dashboard import create_app
    from streetrisk.app.pages.diagnosis.page import layout
    from streetrisk.app.study.places.diagnoses import address_of, diagnosis_of
    from streetrisk.app.ui.navigation import Visit

    places = Places(study.results())
    print(f"{len(places.crashes):,} crashes. Seconds for the page, then for its treatments:")
    with create_app(ServerConfig(data_dir=study.folder.parent)).server.test_request_context():
        for kind in KINDS:
            for identity, crashes in sizes(places, kind).head(2).items():
                place, started = Place(kind, int(str(identity))), time.process_time()
                to_json_plotly(layout(Visit(study, address_of(study, place))))
                opened = time.process_time()
                diagnosis_of(study, place)
                priced = time.process_time()
                print(
                    f"  {kind}, {crashes:,} crashes: {opened - started:.2f}, {priced - opened:.2f}"
                )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", type=Path)
    parser.add_argument("--shuffles", type=int, default=40)
    parser.add_argument("--speed", action="store_true")
    arguments = parser.parse_args()
    opened = Study(arguments.study.resolve())
    if arguments.speed:
        speed(opened)
    else:
        accuracy(opened.results(), arguments.shuffles)
