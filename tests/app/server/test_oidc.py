import sys

import pytest
import requests

from streetrisk.app.config import ServerConfig
from streetrisk.app.server.accounts import Accounts
from streetrisk.app.server.app import create_server
from streetrisk.app.server.guard import current_user
from streetrisk.models.schema.errors import InputError
from support.openid import CLIENT_ID, CLIENT_SECRET, new_key, openid_provider
from support.servers import PASSWORD, free_port

EMAIL = "planner@agency.example"


@pytest.fixture(scope="module")
def running():
    with openid_provider() as provider:
        yield provider


@pytest.fixture
def provider(running, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    running.claims = {"sub": "17", "email": EMAIL.title(), "email_verified": True}
    running.signing_key = running.userinfo = None
    running.names_itself = running.issuer
    return running


@pytest.fixture
def config(tmp_path, provider):
    config = ServerConfig(
        data_dir=tmp_path,
        accounts=True,
        public_url="http://localhost",
        oidc_issuer=provider.issuer,
        oidc_client_id=CLIENT_ID,
        oidc_client_secret=CLIENT_SECRET,
    )
    Accounts(config.state_dir).add(EMAIL, None)
    return config


def sign_in(config, alter=str):
    """Go to the provider and back. Return the answer, and the name that is then signed in."""
    server = create_server(config)
    server.add_url_rule("/name", "name", lambda: current_user().name)
    client = server.test_client()
    away = client.get("/sign-in/oidc?next=/name").location
    back = requests.get(away, allow_redirects=False, timeout=60).headers["Location"]
    answer, page = client.get(alter(back)), client.get("/name")
    return answer, page.text if page.status_code == 200 else None


def test_a_listed_user_signs_in_and_stays_the_same_user_when_their_email_changes(config, provider):
    answer, name = sign_in(config)
    assert (answer.location, name) == ("/name", EMAIL)
    provider.claims["email"] = "renamed@agency.example"
    assert sign_in(config)[1] == EMAIL


def test_someone_who_inherits_an_email_does_not_inherit_the_account(config, provider):
    sign_in(config)
    provider.claims["sub"] = "18"
    assert sign_in(config)[1] is None


@pytest.mark.parametrize(
    ("claims", "status"),
    [
        ({"email": "unlisted@agency.example"}, 403),
        ({"email_verified": False}, 403),
        ({"aud": "another application"}, 401),
        ({"iss": "http://127.0.0.1/another"}, 401),
        ({"nonce": "replayed"}, 401),
        ({"exp": 1000}, 401),
    ],
)
def test_a_token_that_is_not_right_is_refused(config, provider, claims, status):
    provider.claims |= claims
    answer, name = sign_in(config)
    assert (answer.status_code, name) == (status, None)


@pytest.mark.parametrize(
    ("userinfo", "status", "name"),
    [
        ({"sub": "17", "email": EMAIL, "email_verified": True}, 303, EMAIL),
        ({"sub": "17", "email": EMAIL, "email_verified": False}, 403, None),
        ({"sub": "17"}, 403, None),
        ({"sub": "18", "email": EMAIL}, 401, None),
        (None, 401, None),
    ],
)
def test_an_email_may_come_from_the_userinfo_endpoint(config, provider, userinfo, status, name):
    provider.claims, provider.userinfo = {"sub": "17"}, userinfo
    answer, signed_in = sign_in(config)
    assert (answer.status_code, signed_in) == (status, name)


def test_without_the_server_extra_the_message_says_what_to_install(config, monkeypatch):
    monkeypatch.setitem(sys.modules, "authlib", None)
    with pytest.raises(InputError, match=r"OpenID Connect.*streetrisk\[server\]"):
        create_server(config)


def test_a_token_signed_by_another_key_is_refused(config, provider):
    provider.signing_key = new_key()
    assert sign_in(config)[1] is None


def test_an_answer_to_another_browsers_request_is_refused(config):
    assert sign_in(config, lambda back: back.replace("state=", "state=x"))[1] is None


def test_an_account_with_a_password_is_not_linked_by_email(config, provider):
    Accounts(config.state_dir).add("admin@agency.example", PASSWORD, admin=True)
    provider.claims["email"] = "admin@agency.example"
    assert sign_in(config)[1] is None


def test_an_account_without_a_password_accepts_none(config):
    answer = create_server(config).test_client().post("/sign-in", data={"name": EMAIL})
    assert answer.status_code == 401
    assert "Use your agency account" in answer.text


def test_a_provider_that_is_down_is_explained(config):
    server = create_server(config.changed(oidc_issuer=f"http://127.0.0.1:{free_port()}"))
    answer = server.test_client().get("/sign-in/oidc")
    assert answer.status_code == 502
    assert "tell your administrator" in answer.text


def test_half_a_configuration_is_refused(config):
    with pytest.raises(InputError, match="also needs"):
        config.changed(public_url=None)


def test_a_discovery_document_that_names_another_issuer_is_refused(config, provider, caplog):
    client = create_server(config).test_client()
    provider.names_itself = "https://login.example"
    assert client.get("/sign-in/oidc").status_code == 502
    assert "names the issuer 'https://login.example'" in caplog.text
    provider.names_itself = provider.issuer + "/"
    assert client.get("/sign-in/oidc").status_code == 302


def test_an_administrator_chooses_the_claim_that_names_a_user(config, provider):
    Accounts(config.state_dir).add("pat", None)
    provider.claims = {"sub": "18", "preferred_username": "Pat"}
    provider.userinfo = {"sub": "18"}
    assert sign_in(config)[1] is None
    assert sign_in(config.changed(oidc_user_claim="preferred_username"))[1] == "pat"
