"""A synthetic study with the mark "Zyxwv" wherever text that is personal could be."""

import geopandas as gpd
import pandas as pd

from streetrisk.app.study.adopted import import_network
from streetrisk.app.study.evaluations import EvaluationRequest, evaluate_and_save
from streetrisk.app.study.map_layers import LAYERS, UserLayer
from streetrisk.app.study.review.corrections import leave_out_crashes
from streetrisk.app.study.runs import run_study
from streetrisk.app.study.saved_hins import rename_hin, saved_hins
from streetrisk.app.study.validation import ValidationRequest, validate_study
from streetrisk.models.schema.corrections import CrashCorrection
from streetrisk.models.schema.vocabulary import no_progress

MARK = "Zyxwv"


def with_marks(settings, folder):
    """Mark the sample's crash file, on rows that are used and rows that fail, and every name."""
    crashes = pd.read_csv(folder / "crashes.csv", dtype=str)
    crashes = crashes[crashes["latitude"].notna()].reset_index(drop=True)
    position = ["latitude", "longitude"]
    for row, column in enumerate(crashes.columns):
        crashes.loc[row, column] = f"{MARK} in {column}"
    crashes["crash_id"] = f"{MARK}-" + crashes["crash_id"]
    crashes[["driver_name", f"{MARK} heading"]] = [f"Pat {MARK}", f"{MARK} cell"]
    crashes.loc[40, [*position, "street", "severity"]] = [None, None, f"12 {MARK} Lane", "K"]
    crashes.loc[41, "date"] = "1999-01-01"
    crashes.loc[42, "latitude"] = str(float(crashes.loc[42, "latitude"]) + 0.5)
    crashes.loc[43:48, "street"] = f"{MARK} Freeway"
    crashes.loc[49, "street"] = f"12 {MARK} Lane"
    streets = gpd.read_file(folder / "streets.gpkg")
    # Two spots in the town that are far from every street.
    inside = gpd.read_file(folder / "boundary.geojson").to_crs(streets.estimate_utm_crs())
    spots = inside.sample_points(300, rng=1).explode()
    distances = spots.distance(streets.to_crs(spots.crs).union_all()).to_numpy()
    heap, lone = spots.to_crs(4326).iloc[distances.argsort()[-2:]]
    crashes.loc[50:110, position] = [f"{heap.y:.6f}", f"{heap.x:.6f}"]
    crashes.loc[111, position] = [f"{lone.y:.6f}", f"{lone.x:.6f}"]
    crashes.to_csv(folder / f"{MARK} crashes.csv", index=False)
    crashes[200:400].to_csv(folder / f"{MARK} more.csv", index=False)

    def renamed(path):
        return (folder / path).rename(folder / f"{MARK} {path}").name

    inputs = settings.inputs.changed(crashes=[]).with_paths(renamed)
    source = settings.inputs.crashes[0].changed(accept=["unread"])
    sources = [source.changed(path=f"{MARK} {name}.csv") for name in ("crashes", "more")]
    return settings.changed(inputs=inputs.changed(crashes=sources))


def add_marked_work(study, folder):
    """Correct crashes, and save one of each kind of work that is made from a file."""
    used = study.results().used_crashes.index
    leave_out_crashes(study, [used[0]], f"{MARK} was driving")
    gone = CrashCorrection(action="leave_out", keys=["0"], reason=MARK, about=f"Leave out {MARK}")
    study.change_settings(
        lambda old: old.changed(
            corrections=old.corrections.changed(crashes=[*old.corrections.crashes, gone])
        )
    )
    run_study(study, no_progress)
    years = sorted(study.results().exposure)
    validate_study(study, ValidationRequest(split_year=years[-1]), no_progress)

    lines = gpd.GeoDataFrame(study.results().hin[["geometry"]]).to_crs(4326)
    lines.assign(completed=f"{MARK} date").to_file(folder / f"{MARK} lines.geojson")
    path = study.add_input(folder / f"{MARK} lines.geojson")
    choices = {"name": "Road diets", "completed": f"{years[2]}-06", "sampled": False}
    evaluate_and_save(study, EvaluationRequest(choices=choices, places=(path,)), no_progress)
    # A network and a layer start with their file's name, which the team then sees and can change.
    identity = import_network(study, path)
    rename_hin(study, identity, "The city's", shown=saved_hins(study).get(identity).name)
    lines.to_file(folder / f"{MARK} layer.geojson")
    path = study.add_input(folder / f"{MARK} layer.geojson")
    study.documents.update(LAYERS, lambda _: [UserLayer(id="1", name="Lanes", path=path)])
