import tomllib

from streetrisk.models.sample.city import TINY


def test_writes_inputs_and_a_config_that_names_them(cli, tmp_path):
    status, out, _ = cli("sample", tmp_path / "city", "--size", TINY)
    assert status == 0 and "synthetic" in out
    config = tomllib.loads((tmp_path / "city" / "study.toml").read_text())
    assert config["synthetic"] is True
    assert (tmp_path / "city" / config["inputs"]["streets"]["path"]).is_file()


def test_never_overwrites_a_users_file(cli, tmp_path):
    (tmp_path / "crashes.csv").write_text("mine")
    status, _, error = cli("sample", tmp_path)
    assert status == 2 and "crashes.csv" in error
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_file_in_place_of_the_folder_is_an_input_error(cli, tmp_path):
    (tmp_path / "taken").write_text("")
    status, _, error = cli("sample", tmp_path / "taken", "--size", TINY)
    assert status == 2 and "another folder" in error
