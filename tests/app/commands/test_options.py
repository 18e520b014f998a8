import pandas as pd

from streetrisk.app.commands.options import gather_settings
from streetrisk.models.schema.settings import Settings
from support.intake import save, town_crashes, town_streets


def test_the_line_offered_for_choosing_a_sheet_works_as_written(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    crashes = town_crashes(40)
    with pd.ExcelWriter("old crashes.xlsx") as book:
        crashes[:30].to_excel(book, sheet_name="Final", index=False)
        crashes[:5].to_excel(book, sheet_name="Draft", index=False)
    command = ["analyze", "--crashes", "old crashes.xlsx", "--out", "study"]
    command += ["--crashes", save("new.csv", crashes[30:])]
    command += ["--streets", save("streets.gpkg", town_streets())]
    status, _, message = cli(*command)
    assert status == 2
    assert "“Final” and “Draft”" in message
    save("layers.toml", message.split("to the command: ")[1].replace("NAME", "Final"))
    status, output, _ = cli(*command, "--config", "layers.toml")
    assert status == 0
    assert "40 of 40 crashes used" in output


def test_naming_a_workbook_keeps_every_sheet_that_the_config_lists(tmp_path):
    sheets = '{ path = "c.xlsx", layer = "2021" }, { path = "c.xlsx", layer = "2022" }'
    config = save(tmp_path / "study.toml", f"inputs.crashes = [{sheets}]")
    unset = dict.fromkeys(["years", "crash_crs", "street_crs"])
    for book in (tmp_path / "c.xlsx", tmp_path / "newer" / "c.xlsx"):
        settings = gather_settings(Settings(), config=config, crashes=[book], streets=book, **unset)
        assert [source.layer for source in settings.inputs.crashes] == ["2021", "2022"]
