"""A stand-in OpenID Connect provider on loopback. It signs in whoever `claims` describes."""

import base64
import hashlib
import threading
import time
from contextlib import contextmanager
from types import SimpleNamespace
from urllib.parse import urlencode

from flask import Flask, abort, redirect, request
from joserfc import jwt
from joserfc.jwk import RSAKey
from werkzeug.serving import make_server

CLIENT_ID, CLIENT_SECRET = "streetrisk", "the client secret"


def new_key():
    return RSAKey.generate_key(2048, {"kid": "only"})


@contextmanager
def openid_provider():
    app, key, asked = Flask(__name__), new_key(), {}
    server = make_server("127.0.0.1", 0, app, threaded=True)
    issuer = f"http://127.0.0.1:{server.server_port}"
    provider = SimpleNamespace(issuer=issuer, claims={}, userinfo=None, signing_key=None)
    provider.names_itself = issuer

    @app.get("/.well-known/openid-configuration")
    def configuration():
        return {
            "issuer": provider.names_itself,
            "authorization_endpoint": f"{issuer}/authorize",
            "token_endpoint": f"{issuer}/token",
            "userinfo_endpoint": f"{issuer}/userinfo",
            "jwks_uri": f"{issuer}/keys",
            "id_token_signing_alg_values_supported": ["RS256"],
        }

    @app.get("/keys")
    def keys():
        return {"keys": [key.as_dict(private=False)]}

    @app.get("/authorize")
    def authorize():
        asked.update(request.args)
        answer = urlencode({"code": "a-code", "state": asked["state"]})
        return redirect(f"{asked['redirect_uri']}?{answer}")

    @app.post("/token")
    def token():
        proof = hashlib.sha256(request.form["code_verifier"].encode()).digest()
        if base64.urlsafe_b64encode(proof).decode().rstrip("=") != asked["code_challenge"]:
            abort(400)
        if request.authorization.username != CLIENT_ID:
            abort(401)
        now = int(time.time())
        claims = {"iss": provider.names_itself, "aud": CLIENT_ID, "iat": now, "exp": now + 600}
        claims |= {"nonce": asked["nonce"], **provider.claims}
        signed = jwt.encode({"alg": "RS256", "kid": "only"}, claims, provider.signing_key or key)
        return {"access_token": "a-token", "token_type": "Bearer", "id_token": signed}

    @app.get("/userinfo")
    def userinfo():
        if request.headers.get("Authorization") != "Bearer a-token":
            abort(401)
        return provider.userinfo or abort(503)

    thread = threading.Thread(target=server.serve_forever, daemon=True)
    thread.start()
    try:
        yield provider
    finally:
        server.shutdown()
        server.server_close()
