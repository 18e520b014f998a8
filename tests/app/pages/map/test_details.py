import numpy as np
import pytest

from streetrisk.app.pages.map.details import details, segments_of
from streetrisk.app.pages.map.page import rows_of
from streetrisk.app.store.study import Study
from streetrisk.app.study.rankings import history
from support.outputs import without_crashes_of
from support.stored import analysed_study, tiny_run


@pytest.mark.parametrize("kind", ["segment", "corridor", "intersection"])
def test_a_places_history_adds_up_to_its_recorded_crashes(tmp_path_factory, kind):
    results, _ = tiny_run(tmp_path_factory)
    places = getattr(results, f"{kind}s")
    for mode in ("ped", "mv"):
        for identity in places[f"{mode}_observed"].sort_values().index[[0, -1]]:
            ids = [identity] if kind == "intersection" else segments_of(results, kind, identity)
            table = history(results, kind, ids, mode)
            assert table.index.tolist() == list(range(2015, 2025))
            np.testing.assert_allclose(
                [table.to_numpy().sum(), table[["K", "A"]].to_numpy().sum()],
                places.loc[identity, [f"{mode}_observed", f"{mode}_observed_ka"]].tolist(),
            )


def test_no_place_is_ranked_for_a_mode_with_no_crashes(tmp_path_factory, tmp_path, monkeypatch):
    study = analysed_study(tmp_path_factory, tmp_path / "tiny")
    results = study.results()
    emptied = without_crashes_of(results, "ped")
    monkeypatch.setattr(Study, "results", lambda _: emptied)
    assert rows_of(study, "corridor", "ped", "systemic", "", None)[0] == []
    assert rows_of(study, "corridor", "mv", "systemic", "", None)[0]
    assert "has no rank" in str(details(study, "segment", 0, "ped", "systemic"))
