"""Signing in through an OpenID Connect provider: the code flow, with PKCE."""

import logging
from collections.abc import Mapping
from typing import Any

from authlib.common.errors import AuthlibBaseError
from authlib.integrations.flask_client import OAuth
from flask import Blueprint, Flask, session
from joserfc.errors import JoseError
from requests import RequestException

from ...models.schema.errors import StreetRiskError
from ..config import ServerConfig
from .sign_in import accounts, admit, destination, form

CALLBACK = "/sign-in/oidc/callback"
FAILED = "Signing in with your agency account did not work. Try again, or tell your administrator."
PROVIDER_FAULTS = (AuthlibBaseError, JoseError, RequestException, KeyError, ValueError)

log = logging.getLogger("streetrisk")


def _check_issuer(provider: Any, issuer: str) -> None:
    """Tokens are checked against the discovery document's issuer, so it must be the one set."""
    stated = provider.load_server_metadata().get("issuer")
    if not isinstance(stated, str) or stated.rstrip("/") != issuer:
        # Authlib would keep the document, and a provider that is mended should need no restart.
        provider.server_metadata.clear()
        raise ValueError(f"the discovery document names the issuer {stated!r}, not {issuer!r}")


def _claims(provider: Any, token: Mapping[str, Any], name_claim: str) -> Mapping[str, Any]:
    """Return the ID token's claims. A provider may give the name only at its userinfo endpoint."""
    claims = token["userinfo"]
    if claims.get(name_claim) or not provider.load_server_metadata().get("userinfo_endpoint"):
        return claims
    more = provider.userinfo(token=token)
    # OpenID Connect Core forbids using an answer that is about anyone else.
    if more.get("sub") != claims["sub"]:
        raise ValueError("the userinfo endpoint describes another user than the ID token")
    return {**claims, **more}


def add_oidc(server: Flask, config: ServerConfig) -> None:
    issuer, name_claim = str(config.oidc_issuer).rstrip("/"), config.oidc_user_claim
    provider: Any = OAuth(server).register(
        "provider",
        client_id=config.oidc_client_id,
        client_secret=config.oidc_client_secret,
        server_metadata_url=f"{issuer}/.well-known/openid-configuration",
        client_kwargs={
            "scope": "openid email" if name_claim == "email" else "openid email profile",
            "code_challenge_method": "S256",
            "default_timeout": 10,
        },
    )
    routes = Blueprint("oidc", __name__)

    @routes.get("/sign-in/oidc")
    def start() -> Any:
        session["next"] = destination()
        try:
            _check_issuer(provider, issuer)
            return provider.authorize_redirect(str(config.public_url).rstrip("/") + CALLBACK)
        except PROVIDER_FAULTS as error:
            log.error("the OpenID provider cannot be used: %r", error)
            return form(FAILED, 502)

    @routes.get(CALLBACK)
    def finish() -> Any:
        try:
            _check_issuer(provider, issuer)
            # Authlib checks the state, then the token's signature, issuer, audience and nonce.
            token = provider.authorize_access_token()
            claims = _claims(provider, token, name_claim)
        except PROVIDER_FAULTS as error:
            log.warning("an OpenID sign-in was refused: %r", error)
            return form(FAILED, 401)
        # An agency's own directory, such as Entra ID, often leaves this claim out.
        verified = name_claim != "email" or claims.get("email_verified", True) in (True, "true")
        name = claims.get(name_claim)
        try:
            subject = f"{issuer} {claims['sub']}"
            user = accounts().match_identity(
                subject, name if verified and isinstance(name, str) else None
            )
            return admit(user, session.get("next", "/"))
        except StreetRiskError as error:
            log.warning("OpenID user %r was not admitted: %s", name, error)
            return form(str(error), 403)

    server.register_blueprint(routes)
