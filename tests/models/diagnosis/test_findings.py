from streetrisk.models import diagnose, rank_corridors
from support.networks import analyzed, crash, street


def test_a_street_says_why_its_count_is_not_the_rankings():
    streets = [
        street("Ash Road", (-400, 0), (0, 0), (400, 0)),
        street("Elm Road", (0, -400), (0, 0), (0, 400)),
        street("Oak Road", (2000, 0), (2400, 0)),
    ]
    crashes = [crash(0, 0, severity="A"), crash(0, 0), crash(0, 0), crash(2100, 0)]
    results = analyzed(streets, crashes)
    ranked = rank_corridors(results).set_index("name")["observed"]
    for name in ("Ash Road", "Elm Road"):
        assert ranked[name] == 1.5
        assert "Rankings count 1.5, with 0.5 fatal" in diagnose(results, name).findings.detail
    assert "Rankings" not in diagnose(results, "Oak Road").findings.detail
