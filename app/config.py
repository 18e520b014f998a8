"""How this installation runs. Each field is also the variable STREETRISK_<FIELD>."""

import os
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Self

import platformdirs
from flask import current_app, has_app_context
from pydantic import Field, model_validator

from ..models.schema.errors import InputError
from ..models.schema.strict import Strict

PREFIX = "STREETRISK_"
STATE = ".streetrisk"


class ServerConfig(Strict):
    """The defaults are a laptop's: no accounts, no services, and this machine only."""

    data_dir: Path = Field(default_factory=lambda: platformdirs.user_data_path("streetrisk"))
    accounts: bool = False
    open_without_accounts: bool = False
    # The address that users type. An https one makes cookies secure.
    public_url: str | None = Field(default=None, pattern=r"^https?://[^/\s]+/?$")
    proxies: int = Field(default=0, ge=0, le=10)
    broker_url: str | None = Field(default=None, repr=False, pattern=r"^rediss?://")
    job_slots: int = Field(default=2, ge=1, le=256)
    job_minutes: float = Field(default=120, gt=0)
    job_memory_mb: int = Field(default=8192, ge=1)
    upload_limit_mb: int = Field(default=2048, ge=1)
    tile_url: str | None = None
    tile_attribution: str | None = None
    oidc_issuer: str | None = None
    # The claim that holds the name under which an administrator added a user.
    oidc_user_claim: str = Field(default="email", min_length=1)
    oidc_client_id: str | None = None
    oidc_client_secret: str | None = Field(default=None, repr=False)

    @model_validator(mode="after")
    def _complete_oidc(self) -> Self:
        needed = (self.oidc_client_id, self.oidc_client_secret, self.public_url, self.accounts)
        if self.oidc_issuer and not all(needed):
            raise ValueError(
                "OpenID Connect also needs oidc_client_id, oidc_client_secret, public_url "
                "and accounts"
            )
        return self

    @property
    def state_dir(self) -> Path:
        """Holds the accounts, the session key and the workers' locks."""
        return self.data_dir / STATE

    def prepare(self) -> None:
        """Make the data folder, and say now what would otherwise fail at the first job."""
        try:
            self.data_dir.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            cause = f"This cannot be the data folder ({error.strerror})."
            raise InputError(cause, "Name another with --data-dir.", str(self.data_dir)) from None
        if self.broker_url and not (find_spec("celery") and find_spec("redis")):
            raise InputError(f"{PREFIX}BROKER_URL needs Celery.", 'Install "streetrisk[server]".')
        if self.oidc_issuer and not (find_spec("authlib") and find_spec("joserfc")):
            raise InputError(
                f"Signing in with OpenID Connect ({PREFIX}OIDC_ISSUER) needs Authlib.",
                'Install "streetrisk[server]".',
            )

    @classmethod
    def from_environment(cls, **given: Any) -> Self:
        """Read the variables. A value that is given, and is not None, comes before them."""
        values = {name: os.environ.get(PREFIX + name.upper()) for name in cls.model_fields}
        # An empty variable is an unset one, except that an empty tile address means no tiles.
        values = {k: v for k, v in values.items() if v or (k == "tile_url" and v is not None)}
        values |= {name: value for name, value in given.items() if value is not None}
        return cls.parse(values, file=f"The {PREFIX} settings")


def current_config() -> ServerConfig:
    """Return the running server's configuration, or outside a server the environment's."""
    if has_app_context():
        return current_app.extensions["streetrisk"]
    return ServerConfig.from_environment()
