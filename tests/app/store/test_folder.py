import shutil

import pytest

from streetrisk.app.store.errors import NewerFormatError
from streetrisk.app.store.folder import check_destination, write_study
from streetrisk.app.store.library import Library
from streetrisk.app.store.study import Study
from streetrisk.models.schema.errors import InputError
from support.stored import analysed_study, contents, tiny_run


def test_a_written_study_holds_its_inputs_and_can_be_moved(tmp_path_factory, tmp_path):
    results, inputs = tiny_run(tmp_path_factory)
    write_study(results, tmp_path / "new" / "town", base=inputs)
    study = Study(shutil.move(tmp_path / "new" / "town", tmp_path / "moved"))
    for settings in (study.settings, study.results().settings):
        crashes = study.path(settings.inputs.crashes[0].path)
        assert crashes.read_bytes() == (inputs / "crashes.csv").read_bytes()
    assert study.stale_reasons() == []


@pytest.mark.parametrize("name", ["albany", "Año 2020 (final).v2"])
def test_a_written_study_opens_from_itself_and_from_its_parent(tmp_path_factory, tmp_path, name):
    study = analysed_study(tmp_path_factory, tmp_path / name)
    for library in (Library(tmp_path), Library(tmp_path / name)):
        assert [found.id for found in library.studies()] == [study.id]
        assert library.open(study.id).has_results


@pytest.mark.parametrize("name", ["thesis.docx", "summary.json", "study.toml", ".git"])
def test_a_folder_of_other_files_is_left_alone(tmp_path_factory, tmp_path, name):
    (tmp_path / name).write_text('name = "mine"')
    with pytest.raises(InputError, match="is not a study"):
        analysed_study(tmp_path_factory, tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ['name = "mine"']


@pytest.mark.parametrize("out", ["file", "file/town"])
def test_a_file_in_the_way_is_named_before_the_analysis(tmp_path, out):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="in the way"):
        check_destination(tmp_path / out)


def test_a_newer_study_is_not_overwritten(tmp_path_factory, tmp_path):
    (tmp_path / "study.toml").write_text("format = 99")
    with pytest.raises(NewerFormatError):
        analysed_study(tmp_path_factory, tmp_path)
    assert contents(tmp_path) == {"study.toml": b"format = 99"}


def test_running_again_keeps_saved_work_and_other_files(tmp_path_factory, tmp_path):
    study = analysed_study(tmp_path_factory, tmp_path)
    study.documents.change("hins", lambda _: ["Adopted network"])
    (tmp_path / "notes.txt").write_text("for Thursday")
    fit_key, names = study.fit_key, set(contents(tmp_path))
    write_study(study.results(), tmp_path, base=tmp_path)
    assert study.fit_key != fit_key
    assert study.documents.read("hins")[0] == ["Adopted network"]
    assert set(contents(tmp_path)) == {name.replace(fit_key, study.fit_key) for name in names}
