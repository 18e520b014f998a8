"""Synthetic rows under the headings that agencies use."""

# ruff: noqa: E501

import pytest

from streetrisk.models.schema.cautions import sentences
from support.intake import load, placed_table, read_crashes, said, save, town_crashes, zipped

EXPORTS = {
    "California": (
        """CASE_ID,COLLISION_DATE,PRIMARY_RD,COLLISION_SEVERITY,PEDESTRIAN_ACCIDENT,BICYCLE_ACCIDENT,LATITUDE,LONGITUDE
1,20220105,OAK,1,Y,,37.81,122.21
2,20220106,OAK,4,,Y,37.82,-122.22
3,20220107,ELM,0,,,37.83,122.23""",
        "ped K, bike C, mv O",
    ),
    "Texas": (
        """Crash_ID,Crash_Date,Crash_Sev_ID,Harm_Evnt_ID,Latitude,Longitude
1,01/05/2022,4,1,30.21,-97.71
2,01/06/2022,1,5,30.22,-97.72
3,01/07/2022,5,2,30.23,-97.73""",
        "ped K, bike A, mv O",
    ),
    "Pennsylvania": (
        """CRN,CRASH_YEAR,CRASH_MONTH,MAX_SEVERITY_LEVEL,PED_COUNT,BICYCLE_COUNT,LATITUDE,LONGITUDE,DEC_LAT,DEC_LONG
1,2022,1,1,1,0,40 26:24.0,79 59:24.0,40.44,-79.99
2,2022,2,3,0,1,40 27:00.0,79 58:48.0,40.45,-79.98
3,2022,3,8,0,0,40 27:36.0,79 58:12.0,40.46,-79.97""",
        "ped K, bike B, mv C",
    ),
    "Oregon": (
        """CRASH_ID,CRASH_DT,CRASH_SVRTY_CD,TOT_FATAL_CNT,TOT_INJ_LVL_A_CNT,TOT_INJ_LVL_B_CNT,TOT_INJ_LVL_C_CNT,TOT_PED_CNT,TOT_PEDCYCL_CNT,LAT_DEG_NO,LONGTD_DEG_NO,LAT_DD,LONGTD_DD
1,2022-01-05,4,0,1,1,0,1,0,45,-122,45.51,-122.61
2,2022-01-06,4,0,0,1,1,0,1,45,-122,45.52,-122.62
3,2022-01-07,5,0,0,0,0,0,0,45,-122,45.53,-122.63""",
        "ped A, bike B, mv O",
    ),
    "Massachusetts": (
        """CRASH_NUMB,CRASH_DATE,CRASH_SEVERITY_DESCR,MAX_INJR_SVRTY_CL,NON_MTRST_TYPE_CL,X,Y,LAT,LON
1,01/15/2022,Non-fatal injury,Suspected Serious Injury (A),P2: Pedestrian,236100.1,900100.1,42.31,-71.01
2,01/16/2022,Non-fatal injury,Not reported,P2: Cyclist,236200.1,900200.1,42.32,-71.02
3,01/17/2022,Property damage only (none injured),No injury,,236300.1,900300.1,42.33,-71.03""",
        "ped A, bike C, mv O",
    ),
    "Washington, DC": (
        """CRIMEID,REPORTDATE,LATITUDE,LONGITUDE,FATAL_PEDESTRIAN,MAJORINJURIES_BICYCLIST,MINORINJURIES_DRIVER,UNKNOWNINJURIES_DRIVER,TOTAL_BICYCLES,TOTAL_PEDESTRIANS
1,2022/01/05 05:00:00+00,38.91,-77.01,1,0,0,0,0,1
2,2022/01/06 05:00:00+00,38.92,-77.02,0,1,1,0,1,0
3,2022/01/07 05:00:00+00,38.93,-77.03,0,0,0,0,0,0
4,2022/01/08 05:00:00+00,38.94,-77.04,0,0,0,1,0,0""",
        "ped K, bike A, mv O, mv unknown",
    ),
    "Toronto": (
        """OBJECTID,ACCNUM,DATE,LATITUDE,LONGITUDE,ACCLASS,INVTYPE,INJURY,FATAL_NO,PEDTYPE,PEDESTRIAN,CYCLIST
1,71,1641358800000,43.61,-79.31,Fatal,Driver,None,,,Yes,
2,71,1641358800000,43.61,-79.31,Fatal,Pedestrian,Fatal,12,Hit at mid-block,Yes,
3,72,1641445200000,43.62,-79.32,Non-Fatal Injury,Cyclist,Major,,,,Yes
4,73,1641531600000,43.63,-79.33,Non-Fatal Injury,Driver,Minimal,,,,""",
        "ped K, bike A, mv C",
    ),
    "Montréal": (
        """NO_SEQ_COLL;DT_ACCDN;GRAVITE;NB_MORTS;NB_VICTIMES_PIETON;nb_bicyclette;LOC_X;LOC_Y;LOC_LONG;LOC_LAT
a1;2022/01/05;Mortel;1;1;0;297100,5;5040100,5;-73,51;45,51
a2;2022/01/06;Léger;0;0;1;297200,5;5040200,5;-73,52;45,52
a3;2022/01/07;Dommages matériels inférieurs au seuil de rapportage;0;0;0;297300,5;5040300,5;-73,53;45,53""",
        "ped K, bike C, mv O",
    ),
    "Queensland": (
        """Crash_Ref_Number,Crash_Severity,Crash_Year,Crash_Month,Crash_Longitude_GDA94,Crash_Latitude_GDA94,Count_Casualty_MedicallyTreated,Count_Casualty_MinorInjury,Count_Unit_Motorcycle_Moped,Count_Unit_Bicycle,Count_Unit_Pedestrian
1,Hospitalisation,2022,January,153.01,-27.41,0,0,0,0,1
2,Medical treatment,2022,February,153.02,-27.42,1,0,0,1,0
3,Minor injury,2022,March,153.03,-27.43,0,1,1,0,0""",
        "ped A, bike B, mv C",
    ),
    "Victoria": (
        """ACCIDENT_NO,ACCIDENT_DATE,SEVERITY,LATITUDE,LONGITUDE,INJ_OR_FATAL,FATALITY,SERIOUSINJURY,OTHERINJURY,NONINJURED,BICYCLIST,PEDESTRIAN,PED_CYCLIST_5_12
T1,15/01/2022,Fatal accident,-37.81,144.91,1,1,0,0,1,0,1,1
T2,16/01/2022,Serious injury accident,-37.82,144.92,1,0,1,0,1,1,0,1
T3,17/01/2022,Other injury accident,-37.83,144.93,1,0,0,1,1,0,0,0""",
        "ped K, bike A, mv C",
    ),
    "Cut-off counts, and a first word that is no format's": (
        """COLLISION_,CRASH DATE,NUMBER_KIL,NUMBER_INJ,PEDCOUNT,PEDCYLCOUN,LATITUDE,LONGITUDE
1,2022-01-05,1,0,1,0,40.71,-73.91
2,2022-01-06,0,1,0,1,40.72,-73.92
3,2022-01-07,0,0,0,0,40.73,-73.93""",
        "ped K, bike C, mv O",
    ),
    "A shapefile's cut-off headings": (
        """CRASH_RECO,CRASH_DATE,FIRST_CRAS,MOST_SEVER,INJURIES_F,INJURIES_N,INJURIES_1,LATITUDE,LONGITUDE
a,2022-01-05,PEDESTRIAN,FATAL,1,0,0,41.81,-87.61
b,2022-01-06,PEDALCYCLIST,NONINCAPACITATING INJURY,0,1,1,41.82,-87.62
c,2022-01-07,TURNING,NO INDICATION OF INJURY,0,0,2,41.83,-87.63""",
        "ped K, bike B, mv O",
    ),
}


def outcomes(file):
    return ", ".join(file.crashes["mode"] + " " + file.crashes["severity"])


@pytest.mark.parametrize("agency", EXPORTS)
def test_an_export_reads_with_no_settings_and_again_from_its_saved_ones(tmp_path, agency):
    text, expected = EXPORTS[agency]
    file = read_crashes(tmp_path, text)
    assert (outcomes(file), file.questions, set(file.crashes["year"])) == (expected, [], {2022})
    assert file.crs.is_geographic
    assert (file.crashes["x"] % 1 != 0).all()
    assert (file.crashes["x"] < 0).all() == (agency not in ("Queensland", "Victoria"))
    again = read_crashes(tmp_path, text, **file.source.model_dump(exclude={"path"}))
    assert again.crashes.equals(file.crashes)
    assert (again.source, sentences(again.cautions)) == (file.source, sentences(file.cautions))


@pytest.mark.parametrize("word", ["accident", "collision"])
def test_stats19_takes_modes_from_the_casualty_table(tmp_path, word):
    collisions = f"""{word}_index,{word}_year,location_easting_osgr,location_northing_osgr,{word}_severity,number_of_casualties,date
2022A1,2022,430100,433100,1,2,01/02/2022
2022A2,2022,430200,433200,2,1,03/04/2022
2022A3,2022,430300,433300,3,1,05/06/2022"""
    casualties = f"""{word}_index,{word}_year,casualty_class,casualty_severity,pedestrian_location,casualty_type
2022A1,2022,1,3,0,9
2022A1,2022,3,1,5,0
2022A2,2022,1,2,0,1
2022A3,2022,1,3,0,5
2022A9,2022,1,3,0,9"""
    file = read_crashes(tmp_path, collisions, persons=str(save(tmp_path / "c.csv", casualties)))
    assert outcomes(file) == "ped K, bike A, mv C"
    assert (file.crs.to_epsg(), file.crashes["month"].tolist()) == (27700, [2, 4, 6])
    assert said(sentences(file.cautions), "Joined 4 rows", "Not used", "1 row")


ACCIDENTS = """STATE,ST_CASE,PEDS,COUNTY,YEAR,MONTH,DAY,LATITUDE,LONGITUD,HARM_EV,FATALS
53,530001,1,33,2022,1,5,47.61,-122.31,12,1
53,530002,1,33,2022,2,6,47.62,-122.32,9,1
53,530003,0,33,2022,3,99,88.8888,888.8888,42,2"""


def test_fars_with_and_without_its_person_table(tmp_path):
    people = (
        "STATE,ST_CASE,PER_TYP,INJ_SEV\n53,530001,1,0\n53,530001,5,4\n53,530002,6,4\n53,530003,1,4"
    )
    members = {"accident.csv": ACCIDENTS, "person.csv": people, "personrf.csv": "ST_CASE,A\n1,2"}
    members |= {"vehicle.csv": "ST_CASE,MAKE\n530001,2", "crashrf.csv": "ST_CASE,A\n1,2"}
    archive = zipped(tmp_path / "f.zip", {f"FARS2022/{n}": text for n, text in members.items()})
    file = read_crashes(tmp_path, archive)
    assert (outcomes(file), file.crashes["x"].count()) == ("ped K, bike K, mv K", 2)
    assert outcomes(read_crashes(tmp_path, archive, persons_layer="")) == "mv K, bike K, mv K"


def test_a_table_of_people_given_as_another_crash_file_is_paired_by_id(tmp_path):
    crashes = town_crashes(3).drop(columns=["mode", "severity"])
    people = "Crash ID,Person Type,Injury\n1001,Driver,O\n1001,Pedestrian,A\n1002,Driver,C\n"
    data = load(tmp_path, save(tmp_path / "people.csv", people), crashes)
    assert data.crashes[["mode", "severity", "status"]].to_numpy().tolist() == [
        ["ped", "A", "used"],
        ["mv", "C", "used"],
        ["unknown", "unknown", "severity not known"],
    ]
    assert data.inputs.crashes[0].persons.endswith("people.csv")


def test_people_are_not_attached_by_an_id_that_two_crashes_share(tmp_path):
    people = save(tmp_path / "p.csv", "id,Person Type\n2.01E+09,Pedestrian\n7,Driver\n")
    table = placed_table(id=["2.01E+09", "2.01E+09", "7"], KABCO=[*"KAB"])
    file = read_crashes(tmp_path, table, persons=str(people))
    assert outcomes(file) == "unknown K, unknown A, mv B"
    assert said(sentences(file.cautions), "no single crash has that id: 1 row")


def test_a_persons_column_is_read_though_the_crash_table_has_the_same_heading(tmp_path):
    people = save(tmp_path / "p.csv", "id,Severity,Unit Type\n1,Fatal,Bicycle\n2,Serious,Car\n")
    table = placed_table(id=[1, 2], Severity="Injury", **{"Unit Type": "Car"})
    assert outcomes(read_crashes(tmp_path, table, persons=str(people))) == "bike K, mv A"


def test_a_table_of_only_pedestrians_and_cyclists_raises_a_question(tmp_path):
    people = save(tmp_path / "p.csv", "id,Person Type\n1,Pedestrian\n")
    file = read_crashes(tmp_path, placed_table(id=[1, 2, 3], KABCO="O"), persons=str(people))
    assert said(file.questions, "blank for most", "assume_mode")


def test_rounded_positions_get_a_notice(tmp_path):
    table = town_crashes(120)
    assert sentences(read_crashes(tmp_path, table).cautions) == []
    assert said(
        sentences(read_crashes(tmp_path, table.round(3)).cautions), "120 crashes have 3 decimals"
    )
