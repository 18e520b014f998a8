import numpy as np
import pytest

from streetrisk.app.pages.map_details import history
from support.stored import tiny_run


@pytest.mark.parametrize("kind", ["segment", "corridor", "intersection"])
def test_a_places_history_adds_up_to_its_recorded_crashes(tmp_path_factory, kind):
    results, _ = tiny_run(tmp_path_factory)
    places = getattr(results, f"{kind}s")
    for mode in ("ped", "mv"):
        for identity in places[f"{mode}_observed"].sort_values().index[[0, -1]]:
            table = history(results, kind, identity, mode)
            assert table.index.tolist() == list(range(2015, 2025))
            np.testing.assert_allclose(
                [table.to_numpy().sum(), table[["K", "A"]].to_numpy().sum()],
                places.loc[identity, [f"{mode}_observed", f"{mode}_observed_ka"]].tolist(),
            )
