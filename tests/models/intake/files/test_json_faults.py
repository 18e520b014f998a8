import json

import pytest

from streetrisk.models.intake.files.tables import load_table
from streetrisk.models.schema.errors import InputError
from support.intake import save

# In cp932 the second byte of 表 is a backslash, and that of each kana is a Latin letter.
JAPANESE = "表参道サザンテラス"


def streets(name="Elm Street", key="name"):
    line = {"type": "LineString", "coordinates": [[139.7, 35.6], [139.8, 35.6]]}
    features = [{"type": "Feature", "properties": {key: name}, "geometry": line}] * 3
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)


def read(tmp_path, content, encoding=None):
    return load_table(save(tmp_path / "a.geojson", content), None, fits=bool, encoding=encoding)


@pytest.mark.parametrize(
    ("encoding", "key", "name"),
    [
        ("cp932", "name", JAPANESE),
        ("cp1252", "désignation", "“A” Rue de l’Été"),
        ("utf-8", "geometry", "straight"),
    ],
)
def test_keys_and_names_are_read_as_written(tmp_path, encoding, key, name):
    cells = read(tmp_path, streets(name, key).encode(encoding)).cells
    assert len(cells) == 3 and (key == "geometry" or cells[key].tolist() == [name] * 3)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (streets("表").encode("cp932"), "another encoding.*line 1.*cp932"),
        ('[{"name": "表"}]'.encode("cp932"), "another encoding"),
        (streets()[:-30], "cut short, at line 1"),
        (streets().replace('"Feature"', '"Entité"'), "Feature 1 has the type “Entité”"),
        (streets().replace('"Feature"', '"FEATURE"', 2), "Only 1 of its 3 .* type “FEATURE”"),
        (streets().replace('{"type": "Feature",', '{"typé": "Feature",'), "“typé”, where.*“type”"),
        (streets().replace('"geometry"', '"géométrie"'), "“géométrie”, where.*“geometry”"),
        (streets().replace('"properties"', '"propriétés"'), "“propriétés”, where.*“properties”"),
        (streets().replace('"coordinates"', '"coordonnées"'), "needs “coordinates”"),
        (streets().replace('"features"', '"entités"'), "no list named “features”"),
    ],
)
def test_a_file_that_cannot_be_read_whole_is_told_why(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)


def test_setting_the_encoding_is_a_remedy(tmp_path):
    assert read(tmp_path, streets("表").encode("cp932"), "cp932").cells["name"][0] == "表"
