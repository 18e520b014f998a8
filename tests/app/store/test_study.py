import errno
import itertools
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from streetrisk.app.store.errors import ConflictError, DiskFullError, NoResultsError, RefusedError
from streetrisk.app.store.results import files as results_files
from streetrisk.app.store.study import Study
from streetrisk.models.risk import stan_runner
from streetrisk.models.schema.errors import InputError
from support.stored import analysed_study, blank_study, contents


@pytest.fixture
def study(tmp_path_factory, tmp_path):
    return analysed_study(tmp_path_factory, tmp_path / "town")


def change(study, section, **values):
    study.change_settings(lambda s: s.changed(**{section: getattr(s, section).changed(**values)}))


def marked(results, notice):
    return replace(results, facts={**results.facts, "notices": [notice]})


def test_two_editors_changes_merge_and_the_second_is_told_of_a_clash(tmp_path):
    study = blank_study(tmp_path)
    shown = study.settings
    Study(study.folder).save_settings(shown.changed(name="First"), shown=shown)
    study.save_settings(shown.changed(years=(2020, 2021)), shown=shown)
    with pytest.raises(ConflictError):
        study.save_settings(shown.changed(name="Second", synthetic=True), shown=shown)
    saved = study.settings
    assert (saved.name, saved.years, saved.synthetic) == ("First", (2020, 2021), False)


def test_settings_cannot_be_saved_or_read_with_a_file_outside(tmp_path):
    study = blank_study(tmp_path)
    with pytest.raises(InputError, match="outside its own folder"):
        change(study, "inputs", streets={"path": "../other/streets.zip"})
    (study.folder / "study.toml").write_text('format = 1\n[inputs.zones]\npath = "../zones.zip"')
    with pytest.raises(InputError, match="outside its own folder"):
        study.read_settings()


def test_a_study_that_has_not_run_has_no_results_to_be_stale(tmp_path):
    study = blank_study(tmp_path)
    assert (study.has_results, study.finished, study.stale_reasons()) == (False, None, [])
    with pytest.raises(NoResultsError):
        study.results()


def test_a_read_only_study_refuses_every_change(tmp_path):
    study = blank_study(tmp_path).read_only()
    before = contents(study.folder)
    for attempt in (
        lambda: study.change_settings(lambda settings: settings.changed(name="x")),
        lambda: study.documents.change("hins", lambda _: []),
        lambda: study.documents.delete("hins"),
        lambda: study.add_input(study.folder / "study.toml"),
    ):
        with pytest.raises(RefusedError):
            attempt()
    assert contents(study.folder) == before


def test_doubling_every_price_doubles_the_cost_with_no_new_fit(study, monkeypatch):
    before, fit_key, results_key = study.results(), study.fit_key, study.results_key
    monkeypatch.setattr(stan_runner, "_engine", None)
    doubled = {level: 2 * price for level, price in study.settings.costs.per_crash}
    change(study, "costs", per_crash=doubled, discount_rate=0.07)
    after = study.results()
    assert after.segments["mv_systemic_cost"].sum() == pytest.approx(
        2 * before.segments["mv_systemic_cost"].sum()
    )
    assert after.settings.costs.discount_rate == 0.07
    assert (study.fit_key, study.stale_reasons()) == (fit_key, [])
    assert study.results_key != results_key


def test_results_are_stale_while_a_fitted_setting_differs(study):
    change(study, "network", join_feet=80)
    assert study.stale_reasons() == ["The street network settings have changed since the last run."]
    assert study.results().settings.network.join_feet == 50
    change(study, "network", join_feet=50)
    assert study.stale_reasons() == []


def test_results_are_stale_when_a_file_is_edited_but_not_when_it_is_touched(study):
    crashes = study.path(study.settings.inputs.crashes[0].path)
    os.utime(crashes, (1, 1))
    assert study.stale_reasons() == []
    crashes.write_bytes(crashes.read_bytes()[:-200])
    assert "crash files" in study.stale_reasons()[0]


def test_a_setting_changed_during_a_run_makes_its_results_stale(study):
    asked, results = study.settings, study.results()
    change(study, "windows", length_miles=1)
    study.commit_results(results, asked=asked)
    assert study.settings.windows.length_miles == 1
    assert "window" in study.stale_reasons()[0]


def test_removing_the_stops_takes_effect_with_no_new_run(study):
    change(study, "inputs", stops=None)
    assert (study.results().settings.inputs.stops, study.stale_reasons()) == (None, [])


def test_a_reader_overtaken_by_a_run_gets_the_new_results(study, tmp_path_factory, monkeypatch):
    newer = marked(analysed_study(tmp_path_factory, study.folder.parent / "b").results(), "newer")
    plain_read, first = results_files.read_results, study.last_run()

    def overtaken(folder, run):
        older = plain_read(folder, run)
        if run == first:
            study.commit_results(newer, asked=study.settings)
        return older

    monkeypatch.setattr(results_files, "read_results", overtaken)
    assert study.results().summary["notices"] == ["newer"]


def test_a_derived_value_is_made_once_and_again_after_a_change(study):
    made = itertools.count()
    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(lambda _: study.cached("x", lambda: next(made)), range(16))) == {0}
    change(study, "costs", horizon_years=9)
    assert study.cached("x", lambda: next(made)) == 1


def test_a_disk_that_fills_as_results_are_saved_keeps_the_last_ones(study, monkeypatch):
    before, results = contents(study.folder), marked(study.results(), "newer")

    def full(_handle):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(DiskFullError):
        study.commit_results(results, asked=study.settings)
    with pytest.raises(DiskFullError):
        change(study, "costs", horizon_years=9)
    assert contents(study.folder) == before
    assert not list(study.folder.glob(".tmp-*"))
