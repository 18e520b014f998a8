import gzip

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streetrisk.models.intake.files.delimited import read_delimited
from streetrisk.models.intake.files.tables import layer_names, read_table
from streetrisk.models.schema.cautions import sentences
from streetrisk.models.schema.errors import InputError
from support.intake import said, save, zipped

CLEAN = "id,street,year\n1,Peña Road,2021\n2,Main,2022\n3,,2023\n"
ROWS = [["1", "Peña Road", "2021"], ["2", "Main", "2022"], ["3", "", "2023"]]


def rows(table):
    return table.fillna("").to_numpy().tolist()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\n").rstrip(),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", ", ")),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Crashes, by street\nExported by:,Ann\n\n" + CLEAN,
        "Place,Place,\n" + CLEAN,
        CLEAN.replace("\n2", "\n\n,,\n  \n2") + ",,\n,,\n",
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("id,street,", " id , street ,").replace("Main", " Main\0"),
        CLEAN.replace(",,", ",No Data,"),
        CLEAN.replace(",,", ",<Null>,"),
        CLEAN.replace("Main", ' "Main"'),
        CLEAN.replace("\n2", "\nid,street,year\n2"),
        CLEAN.replace("year\n", "year\n(no.),,(yyyy)\n"),
        CLEAN + "Total,,6066\n",
        CLEAN + "Source: the police department\n",
    ],
)
def test_every_ordinary_way_of_saving_gives_the_same_cells(tmp_path, content):
    table = read_table(save(tmp_path / "t.csv", content))
    assert (list(table), rows(table)) == (["id", "street", "year"], ROWS)


def test_rows_that_are_set_aside_are_reported(tmp_path):
    table = read_table(save(tmp_path / "t.csv", "A title\n" + CLEAN + "Total,,6066\n"))
    assert said(sentences(table.attrs["cautions"]), "1 title row")
    assert said(sentences(table.attrs["cautions"]), "totals", "6066")


def test_a_guessed_encoding_is_reported_and_can_be_set():
    data = "id,street\n1,улица Ленина\n".encode("cp1251")
    assert said(sentences(read_delimited(data).cautions), "not all UTF-8")
    assert read_delimited(data, encoding="cp1251").cells["street"][0] == "улица Ленина"
    with pytest.raises(InputError, match="no known encoding"):
        read_delimited(data, encoding="rot13")


def test_one_stray_byte_does_not_spoil_the_other_accents():
    data = "id,street\n1,Peña\n2,Côté\n3,Caf".encode() + b"\xe9\n"
    assert read_delimited(data).cells["street"].tolist() == ["Peña", "Côté", "Café"]


def test_none_is_a_value_and_repeated_headings_stay_apart():
    table = read_delimited(b"id,injury,injury,\n7,None,N/A,1\n").cells
    assert (list(table), rows(table)) == (
        ["id", "injury", "injury (2)", "Column 4"],
        [["7", "None", "", "1"]],
    )


def test_chosen_columns_come_as_they_are_written(tmp_path):
    feed = zipped(
        tmp_path / "f.zip", {"feed/stops.txt": "stop_id,x\nNA,1\n007,2\n", "b.txt": "a,b"}
    )
    assert rows(read_table(feed, sheet="stops.txt", columns=["stop_id", "y"])) == [["NA"], ["007"]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("\n \n", "empty"),
        ("id,street,year\n", "no rows"),
        (CLEAN + "4,Main, North,2024\n", "Line 5 has 4 cells"),
        (CLEAN.replace("2021", '"2021'), "quotation mark"),
        (CLEAN.replace("Peña", '"Peña').replace("3,,", '3,x",'), "quotation mark"),
        ("<!DOCTYPE html><html>Sign in</html>", "web page"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\x0dIHDR\x01\x02", "not of a kind"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "damaged"),
        ('{"error": "no such data set"}', "no map features"),
    ],
)
def test_a_broken_file_is_refused_by_name_with_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=rf"^t\.csv: .*{cause}"):
        read_table(save(tmp_path / "t.csv", content))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.csv: There is no such file"):
        read_table(tmp_path / "gone.csv")


def test_a_line_that_is_cut_short_is_kept_and_reported():
    table = read_delimited(b"a,b,c,d\n1,2,3,4\n5,6,7,8\n9,1")
    assert len(table.cells) == 3
    assert said(sentences(table.cautions), "fewer cells", "line 4")


def test_gzip_and_lists_of_records_are_tables(tmp_path):
    assert rows(read_table(save(tmp_path / "t.csv.gz", gzip.compress(CLEAN.encode())))) == ROWS
    records = save(tmp_path / "t.json", '[{"id": "1", "at": {"x": "2"}}]')
    assert read_table(records).to_dict("records") == [{"id": "1", "at.x": "2"}]


def test_a_workbook_gives_its_only_table_or_asks_which(tmp_path):
    table = pd.DataFrame({"id": [1, 2], "date": pd.to_datetime(["2021-03-04", "2021-05-06"])})
    with pd.ExcelWriter(tmp_path / "one.xlsx") as book:
        pd.DataFrame({"Read me": ["Notes"]}).to_excel(book, sheet_name="About", index=False)
        table.to_excel(book, sheet_name="Data", index=False, startrow=3, startcol=1)
    assert rows(read_table(tmp_path / "one.xlsx")) == [["1", "2021-03-04"], ["2", "2021-05-06"]]

    with pd.ExcelWriter(tmp_path / "two.xlsx") as book:
        table.to_excel(book, sheet_name="2021", index=False)
        table[:1].to_excel(book, sheet_name="2022", index=False)
    assert layer_names(tmp_path / "two.xlsx") == ["2021", "2022"]
    with pytest.raises(InputError, match=r"not clear which.*“2021” and “2022”"):
        read_table(tmp_path / "two.xlsx")
    assert len(read_table(tmp_path / "two.xlsx", sheet="2022")) == 1
    with pytest.raises(InputError, match="no table or layer “2023”"):
        read_table(tmp_path / "two.xlsx", sheet="2023")


@given(
    st.lists(st.text('ab é,;"\n\t1.', max_size=8), min_size=1, max_size=12),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
def test_no_row_of_a_well_formed_table_is_lost_or_moved(texts, separator, encoding):
    table = pd.DataFrame({"id": range(len(texts)), "note": texts, "year": 2020, "x": 1, "y": 2})
    cells = read_delimited(table.to_csv(index=False, sep=separator).encode(encoding)).cells
    assert cells["id"].tolist() == [str(i) for i in range(len(texts))]
    assert (cells["year"] == "2020").all()


@given(st.binary(max_size=200) | st.text('a1,;"\n\r ', max_size=60).map(str.encode))
def test_any_bytes_give_a_table_or_a_message(data):
    try:
        table = read_delimited(data)
    except InputError as error:
        assert error.cause and error.remedy
    else:
        assert len(table.cells) <= data.count(b"\n") + data.count(b"\r")


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1251", "улица Ленина"), ("cp932", "中央通り"), ("gbk", "中山路")]
)
def test_windows_code_pages_of_other_scripts_are_told_apart(encoding, name):
    data = ("id,street\n" + f"1,{name}\n" * 40).encode(encoding)
    assert set(read_delimited(data).cells["street"]) == {name}
