"""Downloads, against a stand-in on this machine that answers as the services document."""

import json
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs

import geopandas as gpd
import pytest

from streetrisk.models.intake.downloads import _network
from streetrisk.models.intake.downloads.services import download_streets
from streetrisk.models.intake.load import load_study_data
from streetrisk.models.schema.cautions import sentences
from streetrisk.models.schema.errors import InputError
from streetrisk.models.schema.inputs import Inputs
from support.intake import UTM, box, degrees, said, save, town_crashes, town_streets, zipped

BOUNDS = (-122.34, 47.59, -122.31, 47.61)
WAYS = [
    {
        "type": "way",
        "id": number,
        "geometry": [{"lat": lat, "lon": lon} for lon, lat in street.geometry.coords],
        "tags": {"highway": "residential" if number else "footway", "name": street["name"]},
    }
    for number, street in town_streets().to_crs(4326).iterrows()
]
WHOLE = (200, json.dumps({"version": 0.6, "elements": WAYS}).encode())


@pytest.fixture
def service(monkeypatch, tmp_path):
    """Give `answers` in turn, the last for ever, and keep the `requests` and `pauses`."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
            server.requests.append((self.path, self.headers["User-Agent"], parse_qs(body)))
            status, content = server.answers[min(len(server.requests), len(server.answers)) - 1]
            if status:
                self.send_response(status)
                if status == 429 and server.retry_after:
                    self.send_header("Retry-After", server.retry_after)
                self.end_headers()
                self.wfile.write(content)

        do_GET = do_POST

        def log_message(self, *_):
            pass

    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.requests, server.answers, server.pauses = [], [WHOLE], []
    server.retry_after = None
    address = f"http://127.0.0.1:{server.server_port}"
    monkeypatch.setenv("STREETRISK_OVERPASS_URL", f"{address}/api/interpreter")
    monkeypatch.setenv("STREETRISK_FARS_URL", address + "/{year}.zip")
    monkeypatch.setenv("STREETRISK_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(_network, "sleep", server.pauses.append)
    thread = threading.Thread(target=server.serve_forever, args=[0.01])
    thread.start()
    yield server
    server.shutdown()
    server.server_close()
    thread.join()


def load(folder, **inputs):
    return load_study_data(Inputs.parse(inputs), base=folder, years=None, margin_m=15)


def test_streets_are_fetched_once_for_the_crashes_extent_without_its_strays(service, tmp_path):
    crashes = town_crashes(60)
    crashes.loc[0, "latitude"] = 44.5
    inputs = {"crashes": [{"path": save(tmp_path / "c.csv", crashes).name}]}
    data = load(tmp_path, **inputs, download_streets=True)
    assert data.lines["name"].tolist() == town_streets()["name"][1:].tolist()
    assert said(sentences(data.cautions), "OpenStreetMap contributors")
    assert data.inputs.streets.path.endswith("openstreetmap.gpkg")
    assert not data.inputs.download_streets

    load(tmp_path, **inputs, download_streets=True)
    [(path, agent, form)] = service.requests
    assert path == "/api/interpreter" and agent.startswith("streetrisk/")
    query = r'\[out:json\]\[timeout:\d+\];way.*\["highway"!~"(.*?)"\].*\((.*)\);out geom;'
    unwanted, corners = re.fullmatch(query, form["data"][0]).groups()
    tags = ["footway", "steps", "path", "cycleway", "residential", "living_street", "trunk_link"]
    assert [tag for tag in tags if not re.search(unwanted, tag)] == tags[4:]
    south, west, north, east = map(float, corners.split(","))
    assert (west, south, east, north) == pytest.approx(
        (*degrees(-480, -460), *degrees(1450, 1460)), abs=0.002
    )


@pytest.mark.parametrize(
    ("status", "retry_after", "pause"),
    [(429, None, 30), (406, None, 30), (429, "2", 30), (429, "45", 45), (429, "86400", 60)],
)
def test_a_busy_service_is_waited_for_but_not_for_ever(service, status, retry_after, pause):
    service.answers, service.retry_after = [(status, b""), (504, b""), WHOLE], retry_after
    assert len(gpd.read_file(download_streets(BOUNDS))) == 6
    assert service.pauses == [pause, 30]


def remarked(remark):
    return 200, WHOLE[1][:-1] + f', "remark": "runtime error: {remark}"}}'.encode()


@pytest.mark.parametrize(
    ("answer", "tries", "cause"),
    [
        ((504, b""), 3, r"is busy \(HTTP 504\)"),
        ((None, b""), 3, "could not be reached"),
        ((400, b""), 1, r"refused \(HTTP 400\)"),
        ((200, b"<html>"), 1, "not complete"),
        (remarked("Query timed out"), 1, "not complete.*Try again later"),
        (remarked("Query run out of memory using about 2048 MB of RAM."), 1, "smaller boundary"),
        (remarked("Query ran out of memory in 'query' at line 1."), 1, "smaller boundary"),
        ((200, b'{"elements": []}'), 1, "no streets there"),
    ],
)
def test_a_failure_is_clear_bounded_and_not_cached(service, tmp_path, answer, tries, cause):
    service.answers = [answer]
    with pytest.raises(InputError, match=cause):
        download_streets(BOUNDS)
    assert len(service.requests) == tries
    assert not list(tmp_path.rglob("*.gpkg"))


def test_an_area_that_is_too_large_is_refused_without_asking(service):
    with pytest.raises(InputError, match=r"square miles.*\.osm\.pbf"):
        download_streets((-124, 45, -120, 49))
    assert service.requests == []


def national_file(folder, year, *places):
    rows = [
        f"53,{530001 + i},{county},{year},3,4,{lat},{lon},8,1"
        for i, (county, (lon, lat)) in enumerate(places)
    ]
    text = "\n".join(
        ["STATE,ST_CASE,COUNTY,YEAR,MONTH,DAY,LATITUDE,LONGITUD,HARM_EV,FATALS", *rows]
    )
    return zipped(folder / f"{year}.zip", {"accident.csv": text})


HERE, AWAY, NOWHERE = degrees(100, 370), (-117.4, 47.6), (999.9999, 99.9999)


def test_fars_is_clipped_and_a_year_with_no_deaths_here_still_counts(service, tmp_path):
    years = {2020: [(33, HERE), (63, AWAY), (33, NOWHERE), (63, NOWHERE)], 2021: [(63, AWAY)]}
    service.answers = [(200, national_file(tmp_path, y, *p).read_bytes()) for y, p in years.items()]
    streets = {"path": save(tmp_path / "s.gpkg", town_streets()).name}
    data = load(tmp_path, streets=streets, download_fars=(2020, 2021))
    assert data.crashes[["crash_id", "mode", "severity", "status"]].to_numpy().tolist() == [
        ["2020-530001", "ped", "K", "used"],
        ["2020-530003", "ped", "K", "no position"],
    ]
    assert data.exposure == {2020: 1, 2021: 1}
    assert [path for path, _, _ in service.requests] == ["/2020.zip", "/2021.zip"]

    service.answers = [(404, b"")]
    data = load(tmp_path, streets=streets, download_fars=(2020, 2022))
    assert data.exposure == {2020: 1, 2021: 1}
    assert said(sentences(data.cautions), "not published its crashes for 2022")
    assert len(service.requests) == 3
    with pytest.raises(InputError, match=r"no file for 2022.*years that are published"):
        load(tmp_path, streets=streets, download_fars=(2022, 2022))

    # A site that is down says nothing of whether the year exists.
    service.answers = [(503, b"")]
    with pytest.raises(InputError, match="is busy"):
        load(tmp_path, streets=streets, download_fars=(2020, 2022))

    service.answers = [(200, national_file(tmp_path, 2022, (33, HERE)).read_bytes())]
    data = load(tmp_path, streets=streets, download_fars=(2020, 2022))
    assert data.exposure == {2020: 1, 2021: 1, 2022: 1}
    assert not said(sentences(data.cautions), "not published")


def test_a_year_that_is_absent_never_counts_as_one_with_no_deaths(service, tmp_path):
    first, last = (national_file(tmp_path, y, (33, HERE)).read_bytes() for y in (2019, 2021))
    service.answers = [(200, first), (404, b""), (200, last), (404, b"")]
    streets = {"path": save(tmp_path / "s.gpkg", town_streets()).name}
    inputs = Inputs.parse({"streets": streets, "download_fars": (2019, 2022)})
    data = load_study_data(inputs, base=tmp_path, years=(2019, 2022), margin_m=15)
    assert sum(data.exposure.values()) == 2


def test_a_national_file_given_by_the_user_is_clipped_to_the_boundary(tmp_path):
    path = national_file(tmp_path, 2020, (33, HERE), (63, AWAY), (33, NOWHERE), (63, NOWHERE))
    boundary = gpd.GeoDataFrame(geometry=[box(0, 0, 1000, 1000)], crs=UTM)
    data = load(
        tmp_path,
        crashes=[{"path": path.name}],
        streets={"path": save(tmp_path / "s.gpkg", town_streets()).name},
        boundary={"path": save(tmp_path / "b.gpkg", boundary).name},
    )
    outside = "outside the boundary"
    assert data.crashes["status"].tolist() == ["used", outside, "no position", outside]
