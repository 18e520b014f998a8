import pytest
import shapely

from streetrisk.models.intake.areas import read_boundary
from streetrisk.models.intake.geometry.layers import read_layer
from streetrisk.models.schema.cautions import sentences
from streetrisk.models.schema.errors import InputError
from streetrisk.models.schema.inputs import Source
from support.intake import said, save, zipped

RING = "<coordinates>-122,47,0 -121.99,47,0 -121.99, 47.01 -122,47.01 -122,47</coordinates>"
AREA = f"<Polygon><outerBoundaryIs><LinearRing>{RING}</LinearRing></outerBoundaryIs></Polygon>"
MARK = "<Point><coordinates>-121.995,47.005</coordinates></Point>"


def kml(*placemarks, extra=""):
    body = "".join(f"<Placemark>{placemark}</Placemark>" for placemark in placemarks)
    return (
        '<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2">'
        f"<Document>{extra}<Folder><name>Phase 1</name>{body}</Folder></Document></kml>"
    )


def test_shapes_and_columns_of_a_kmz(tmp_path):
    text = kml(
        f"<name>Café</name>{MARK}"
        '<ExtendedData><Data name="cost"><value>5</value></Data></ExtendedData>',
        "<description><![CDATA[<tr><td>cost</td><td>7</td></tr>]]></description>"
        f"<MultiGeometry>{MARK}{AREA}</MultiGeometry>",
    )
    layer = read_layer(zipped(tmp_path / "plan.kmz", {"doc.kml": text, "files/icon.png": "x"}))
    assert layer.geom_type.tolist() == ["Point", "Polygon"]
    assert layer.geometry[1].equals(shapely.box(-122, 47, -121.99, 47.01))
    assert (layer["name"][0], layer["folder"][1], layer["cost"].tolist()) == (
        "Café",
        "Phase 1",
        ["5", "7"],
    )


@pytest.mark.parametrize("outline", [AREA, f"<LineString>{RING}</LineString>"])
def test_a_boundary_may_be_a_closed_path_among_marks(tmp_path, outline):
    save(tmp_path / "b.kml", kml(MARK, MARK, outline))
    boundary = read_boundary(Source(path="b.kml"), tmp_path, None)[0]
    assert boundary.area[0] == pytest.approx(760 * 1112, 0.01)


def test_a_link_is_reported_and_not_followed(tmp_path):
    other = save(tmp_path / "other.kml", kml(AREA))
    link = f"<NetworkLink><Link><href>{other}</href></Link></NetworkLink>"
    layer = read_layer(save(tmp_path / "a.kml", kml(MARK, extra=link)))
    assert len(layer) == 1 and said(sentences(layer.attrs["cautions"]), "1 link")
    with pytest.raises(InputError, match="only links"):
        read_layer(save(tmp_path / "b.kml", kml(extra=link)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (kml(MARK)[:-20], "damaged"),
        (kml("<Point><coordinates>47</coordinates></Point>"), "damaged"),
        (kml(MARK).replace("<kml", '<!DOCTYPE kml [<!ENTITY a "b">]><kml'), "entities"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_layer(save(tmp_path / "a.kml", text))
