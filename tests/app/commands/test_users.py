import io

import pytest

from streetrisk.app.server.accounts import Accounts, SignInError
from streetrisk.app.store.access import read_access
from support.servers import PASSWORD
from support.stored import blank_study


@pytest.fixture
def users(cli, tmp_path, monkeypatch):
    def run(*arguments, typed=PASSWORD):
        monkeypatch.setattr("sys.stdin", io.StringIO(f"{typed}\n"))
        return cli("users", *arguments, "--data-dir", tmp_path)

    return run


def test_a_password_is_stored_only_as_a_hash_and_can_be_changed(users, tmp_path):
    assert users("add", "Planner")[:2] == (0, "Added planner.\n")
    accounts = Accounts(tmp_path / ".streetrisk")
    stored = accounts.path.read_bytes()
    assert b"scrypt:" in stored
    assert PASSWORD.encode() not in stored
    assert accounts.path.stat().st_mode & 0o077 == 0
    users("password", "planner", typed="another long password")
    assert accounts.check_password("planner", "another long password", address="").name == "planner"
    with pytest.raises(SignInError):
        accounts.check_password("planner", PASSWORD, address="")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("add", "second"), "at least 12 characters"),
        (("add", "FIRST", "--oidc"), "already a user"),
        (("add", "two words", "--oidc"), "cannot be a user name"),
        (("remove", "nobody"), "no user named"),
        (("give", "first", "no-study"), "does not exist"),
    ],
)
def test_a_mistake_is_explained(users, arguments, cause):
    users("add", "first", "--oidc")
    status, _, error = users(*arguments, typed="short")
    assert status == 2
    assert cause in error


def test_a_leavers_study_is_kept_and_does_not_pass_to_a_namesake(users, tmp_path):
    study = blank_study(tmp_path)
    users("add", "planner", "--oidc")
    users("give", "planner", study.id)
    assert users("list")[1] == f"planner\tuser\t{study.id}\n"
    assert study.id in users("remove", "planner")[1]
    users("add", "planner", "--oidc")
    namesake = Accounts(tmp_path / ".streetrisk").find("planner")
    assert read_access(study.folder).role_of(namesake.id) is None
    assert f"(no owner)\t\t{study.id}" in users("list")[1]
