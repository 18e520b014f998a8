"""The source record's other columns leave a study only when the user picks them."""

import io
import zipfile

import pandas as pd
import pytest

from streetrisk.app.exports.source_columns import crashes_with_columns
from streetrisk.app.jobs.downloads import FORMATS, Download
from streetrisk.app.store.errors import RefusedError
from streetrisk.app.store.folder import write_study
from streetrisk.models.analysis.whole import analyze
from streetrisk.models.sample.city import TINY, make_city
from streetrisk.models.schema.errors import InputError
from streetrisk.models.schema.vocabulary import no_progress
from support.pdfs import pdf_text

pytestmark = pytest.mark.slow
PERSONAL = {
    "driver_name": "Pat Zyxwv",
    "home_address": "9 Zyxwv Close",
    "plate": "Zyxwv1",
    "narrative": "=Zyxwv ran off the road in the dark",
    "local_report": "Zyxwv-7",
    "driver_age": "83",
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    inputs = tmp_path_factory.mktemp("inputs")
    settings = make_city(size=TINY).write(inputs)
    path = inputs / "crashes.csv"
    crashes = pd.read_csv(path, dtype=str).assign(**PERSONAL)
    crashes.assign(crash_id="Zyxwv-" + crashes["crash_id"]).to_csv(path, index=False)
    return write_study(analyze(settings, base=inputs), inputs / "study", base=inputs)


def unpacked(content):
    if content.startswith(b"%PDF"):
        return pdf_text(content).encode()
    if not content.startswith(b"PK"):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return b"".join(unpacked(archive.read(name)) for name in archive.namelist())


@pytest.mark.parametrize("format", FORMATS)
def test_a_download_without_report_numbers_holds_no_personal_column(study, format, tmp_path):
    path = tmp_path / f"download.{FORMATS[format].extension}"
    Download(format, personal=False).write(study, path, no_progress)
    content = unpacked(path.read_bytes())
    assert b"Main Street" in content
    assert b"Zyxwv" not in content and b"driver_age" not in content


def test_just_the_picked_columns_are_added(study):
    table = pd.read_csv(io.BytesIO(crashes_with_columns(study, ["narrative", "light", "crash_id"])))
    assert set(PERSONAL) & set(table) == {"narrative"}
    assert set(table["narrative"]) == {"'" + PERSONAL["narrative"]}
    assert table["crash_id (as given)"].str.startswith("Zyxwv-").all()
    assert set(table["age_group"]) == {"older"}
    assert (table["light"] == "daylight").equals(table["light (as given)"] == "Daylight")


def test_a_viewer_and_an_unknown_column_are_refused(study):
    with pytest.raises(RefusedError):
        crashes_with_columns(study.read_only(), ["plate"])
    with pytest.raises(InputError, match="no column"):
        crashes_with_columns(study, ["nothing"])
