"""What the benchmarks share that run on synthetic cities, or else on one real study."""

import argparse
import tempfile
from pathlib import Path

from streetrisk.models.analysis.whole import analyze
from streetrisk.models.planning.results import Results
from streetrisk.models.sample.city import City, make_city


def study_parser(description: str | None) -> argparse.ArgumentParser:
    """Return a parser of a real study and its split, or of the number of synthetic cities."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--config", type=Path)
    parser.add_argument("--split-year", type=int)
    parser.add_argument("--seeds", type=int, default=8)
    return parser


def analysed_city(size: float, seed: int) -> tuple[City, Results]:
    """Return a synthetic city, and the results of five years of its crashes."""
    city = make_city(size=size, seed=seed, years=(2015, 2019), effect=1.0)
    with tempfile.TemporaryDirectory() as folder:
        settings = city.write(Path(folder))
        inputs = settings.inputs.changed(stops=None, ridership=None)
        return city, analyze(settings.changed(inputs=inputs), base=Path(folder))
