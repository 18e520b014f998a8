from streetrisk.models import diagnose, rank_corridors
from support.networks import analyzed, crash, street


def test_a_street_has_one_count_in_the_list_and_on_its_page_though_crashes_tie():
    streets = [
        street("Ash Road", (-400, 0), (0, 0), (400, 0)),
        street("Elm Road", (0, -400), (0, 0), (0, 400)),
        street("Oak Road", (2000, 0), (2400, 0)),
    ]
    crashes = [crash(0, 0, severity="A"), crash(0, 0), crash(0, 0), crash(2100, 0)]
    results = analyzed(streets, crashes)
    ranked = rank_corridors(results).set_index("name")["observed"]
    assert set(results.fit.assignments["share"]) == {0.5, 1}
    assert ranked["Ash Road"] + ranked["Elm Road"] == 3
    for name in ("Ash Road", "Elm Road", "Oak Road"):
        assert ranked[name] == diagnose(results, name).findings.crashes
