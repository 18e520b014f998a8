import io
import json
import stat
import zipfile
from pathlib import Path

import pytest

from streetrisk.app.store.access import read_access, set_role
from streetrisk.app.store.archive import read_archive, write_archive
from streetrisk.app.store.errors import NewerFormatError
from streetrisk.app.store.library import Library
from streetrisk.models.schema.errors import InputError
from support.stored import analysed_study, contents

BLANK = {"study.toml": "format = 1"}


@pytest.fixture
def upload(tmp_path):
    def send(members, limit_bytes=2**26):
        file = tmp_path / "sent.zip"
        if isinstance(members, bytes):
            file.write_bytes(members)
        else:
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
                for name, content in members.items():
                    archive.writestr(name, content)
        library = Library(tmp_path / "data")
        return read_archive(file, library, owner="me", limit_bytes=limit_bytes)

    return send


@pytest.fixture
def study(tmp_path_factory, tmp_path):
    return analysed_study(tmp_path_factory, tmp_path / "town")


def test_a_study_comes_back_whole_under_its_new_owner(study, upload):
    study.documents.change("hins", lambda _: ["kept"])
    before = contents(study.folder)
    set_role(study.folder, "someone", "own")
    file = io.BytesIO()
    write_archive(study, file)
    assert set(zipfile.ZipFile(file).namelist()) == set(before)
    arrived = upload(file.getvalue())
    assert before.items() <= contents(arrived.folder).items()
    assert (read_access(arrived.folder).owner, arrived.stale_reasons()) == ("me", [])


def test_a_folder_zipped_by_hand_opens_without_its_sharing_or_jobs(study, upload):
    members = {f"My town/{name}": content for name, content in contents(study.folder).items()}
    extras = ("My town/access.json", "My town/.jobs/a.json", "__MACOSX/My town/._study.toml")
    arrived = upload(members | dict.fromkeys(extras, '{"shared": {"stranger": "edit"}}'))
    assert arrived.has_results
    assert read_access(arrived.folder).shared == {}
    assert not (arrived.folder / ".jobs").exists()


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        (b"crash_id,date", "not a zip file"),
        ({"streets.shp": ""}, "holds no study"),
        ({"a/study.toml": "", "b/study.toml": ""}, "holds 2 studies"),
        (BLANK | {"inputs/../../../escaped.txt": "x"}, "outside its own folder"),
        ({"study.toml": 'format = 1\ninputs.zones.path = "../../sent.zip"'}, "outside its own"),
        ({"study.toml": 'format = 1\ninputs.zones.path = "/srv/zones.zip"'}, "outside its own"),
        ({"study.toml": 'format = 1\ninputs.zones.path = "inputs/z.zip"'}, "not in the zip"),
        (BLANK | {"inputs/a": "file", "inputs/a/b": "folder"}, "twice"),
        (BLANK | {f"inputs/{'a' * 300}.csv": ""}, "too long a name"),
        (BLANK | {"documents/hins.json": "{"}, "damaged"),
        (BLANK | {"summary.json": "{}"}, "damaged or incomplete"),
    ],
)
def test_a_bad_zip_is_explained_and_leaves_nothing(upload, tmp_path, members, cause):
    with pytest.raises(InputError, match=cause):
        upload(members)
    assert list(contents(tmp_path)) == ["sent.zip"]
    assert not list(tmp_path.glob("data/*"))


def test_a_link_in_a_zip_becomes_a_plain_file(upload, tmp_path):
    link = zipfile.ZipInfo("inputs/link.csv")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    arrived = upload(BLANK | {link: str(tmp_path / "sent.zip")})
    assert not (arrived.folder / "inputs" / "link.csv").is_symlink()


def test_a_zip_is_measured_before_it_is_unpacked(upload):
    with pytest.raises(InputError, match="unpacks to over 1 MB"):
        upload(BLANK | {"inputs/zeros": bytes(2**21)}, limit_bytes=2**20)


def test_the_zip_within_the_zip_is_measured_too(upload):
    details = io.BytesIO()
    with zipfile.ZipFile(details, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("zeros.npy", bytes(2**21))
    with pytest.raises(InputError, match="unpacks to over 1 MB"):
        upload(BLANK | {"details.zip": details.getvalue()}, limit_bytes=2**20)


def test_a_stray_file_cannot_take_the_place_of_a_folder_or_a_document(upload):
    arrived = upload(BLANK | {"inputs": "", "documents": "", "documents/hins.json/a": ""})
    assert sorted(contents(arrived.folder)) == ["access.json", "study.toml"]


def test_a_newer_study_asks_for_an_upgrade(upload):
    with pytest.raises(NewerFormatError, match="Upgrade streetrisk"):
        upload({"study.toml": "format = 99"})


def pointer_to(file, *layers):
    """Return a GDAL virtual file, which is only a reference to another file."""
    source = f"<SrcDataSource>{file}</SrcDataSource>"
    body = "".join(f'<OGRVRTLayer name="{name}">{source}</OGRVRTLayer>' for name in layers)
    return f"<OGRVRTDataSource>{body}</OGRVRTDataSource>"


def test_results_cannot_be_a_pointer_to_another_study(study, upload):
    layers = ("segments", "corridors", "intersections", "hin", "streets", "crashes", "zones")
    pointer = pointer_to(study.folder / "results.gpkg", *layers)
    format_2 = Path(__file__).resolve().parents[2] / "fixtures" / "study-format-2"
    with pytest.raises(InputError, match="damaged"):
        upload(contents(format_2) | {"results.gpkg": pointer})
    run = json.loads((study.folder / "run.json").read_text())
    run["folder"] = str(study.folder / run["folder"])
    with pytest.raises(InputError, match="damaged"):
        upload(contents(study.folder) | {"run.json": json.dumps(run)})


@pytest.mark.parametrize("name", ["a.vrt", "a.gpkg", "a.geojson", "a.shp", "a.gml", "a.kml"])
def test_an_input_cannot_be_a_pointer_to_another_study(study, upload, name):
    from streetrisk.models.intake.geometry.layers import read_layer

    arrived = upload(
        BLANK | {f"inputs/{name}": pointer_to(study.folder / "results.gpkg", "crashes")}
    )
    with pytest.raises(InputError):
        read_layer(arrived.path(f"inputs/{name}"))
