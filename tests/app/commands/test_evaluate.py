import json

import pytest

from streetrisk.models.evaluation.simulation import World
from support.evaluation import table_of


def test_json_names_the_recommended_method_and_every_interval(cli, tmp_path):
    World(sites=300, treated=40, lasting=0.5).table(0.5, seed=1).to_csv(tmp_path / "s.csv")
    status, out, _ = cli(
        "evaluate", "--sites", tmp_path / "s.csv", "--treated-from", 2018, "--json"
    )
    found = json.loads(out)
    best = found["methods"][found["recommended"]]
    assert status == 0
    assert best["low"] < 0.5 < best["high"] < 1
    assert all(m["low"] <= m["theta"] <= m["high"] for m in found["methods"].values())


def test_text_leads_with_the_answer(cli, tmp_path):
    table_of([[100, 50]]).to_csv(tmp_path / "s.csv", index=False)
    out = cli("evaluate", "--sites", tmp_path / "s.csv", "--treated-from", 2018)[1]
    assert out.startswith("The data cannot tell whether the treatment worked.")
    assert "Comparison group: It needs untreated sites" in out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "s.csv: It is not known when"),
        (["--treated-from", 2030], "s.csv: No treated site has records"),
        (["--treated-from", 2018, "--picked-years", "lately"], "not a span of years"),
        (["--treated-from", 2018, "--mode", "ped"], "--mode does not go with --sites"),
        (["--study", "elsewhere"], "Give --sites, or"),
    ],
)
def test_mistakes_exit_with_status_2(cli, tmp_path, options, message):
    table_of([[100, 50]]).to_csv(tmp_path / "s.csv", index=False)
    status, _, error = cli("evaluate", "--sites", tmp_path / "s.csv", *options)
    assert status == 2
    assert message in error
