"""User accounts and their sessions, in one SQLite file that every web process shares."""

import hashlib
import re
import secrets
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from werkzeug.security import check_password_hash, generate_password_hash

from ...models.schema.errors import InputError, StreetRiskError
from ..store.atomic import DISK_FULL
from ..store.errors import DiskFullError

SHORTEST_PASSWORD = 12
SESSION_S = 12 * 3600
FAILURE_WINDOW_S = 15 * 60
FAILURES_FOR_A_NAME = 5
# Higher, because a whole office may share one address.
FAILURES_FOR_AN_ADDRESS = 50
SCHEMA = """
CREATE TABLE IF NOT EXISTS users (
    id TEXT PRIMARY KEY, name TEXT UNIQUE NOT NULL, admin INTEGER NOT NULL,
    password_hash TEXT, subject TEXT UNIQUE);
CREATE TABLE IF NOT EXISTS sessions (
    digest TEXT PRIMARY KEY, user_id TEXT NOT NULL, expires REAL NOT NULL);
CREATE TABLE IF NOT EXISTS failures (name TEXT NOT NULL, address TEXT NOT NULL, at REAL NOT NULL);
PRAGMA user_version = 1;
"""


class SignInError(StreetRiskError):
    """The name and password do not match an account."""


class TooManyFailuresError(SignInError):
    """Sign-ins for this name or from this address are paused."""


@dataclass(frozen=True)
class User:
    id: str
    name: str
    # An administrator holds the owner's role in every study.
    admin: bool


class Accounts:
    """Names ignore case. An account without a password signs in through OpenID Connect."""

    def __init__(self, state_dir: Path) -> None:
        self.path = state_dir / "accounts.sqlite"
        if not self.path.exists() or not self.path.stat().st_size:
            state_dir.mkdir(parents=True, exist_ok=True)
            self.path.touch(mode=0o600)
            with self._database() as database:
                database.executescript(SCHEMA)

    def users(self) -> list[User]:
        return self._users("ORDER BY name")

    def find(self, name: str) -> User:
        for user in self._users("WHERE name = ?", _plain(name)):
            return user
        raise InputError(f'There is no user named "{name}".', "Check the spelling.")

    def add(self, name: str, password: str | None, *, admin: bool = False) -> User:
        user = User(secrets.token_hex(8), _plain(name), admin)
        if not re.fullmatch(r"[\w.@+'-]{1,200}", user.name):
            raise InputError(
                f'"{name}" cannot be a user name.', "Use an email address, or one word."
            )
        row = (user.id, user.name, admin, None if password is None else _hash(password))
        try:
            with self._database() as database:
                database.execute("INSERT INTO users VALUES (?, ?, ?, ?, NULL)", row)
        except sqlite3.IntegrityError:
            raise InputError(f'There is already a user named "{user.name}".') from None
        return user

    def set_password(self, user: User, password: str) -> None:
        """Change a password, end the user's sessions, and lift any pause on signing in."""
        hashed = _hash(password)
        with self._database() as database:
            database.execute("UPDATE users SET password_hash = ? WHERE id = ?", (hashed, user.id))
            database.execute("DELETE FROM sessions WHERE user_id = ?", (user.id,))
            database.execute("DELETE FROM failures WHERE name = ?", (user.name,))

    def remove(self, user: User) -> None:
        with self._database() as database:
            database.execute("DELETE FROM users WHERE id = ?", (user.id,))
            database.execute("DELETE FROM sessions WHERE user_id = ?", (user.id,))

    def check_password(self, name: str, password: str, *, address: str) -> User:
        name, now = _plain(name)[:200], time.time()
        # Each try counts as a failure until it succeeds, so parallel tries cannot pass the limit.
        with self._database() as database:
            database.execute("DELETE FROM failures WHERE at < ?", (now - FAILURE_WINDOW_S,))
            for_name, for_address = database.execute(
                "SELECT total(name = ?), total(address = ?) FROM failures", (name, address)
            ).fetchone()
            if for_name >= FAILURES_FOR_A_NAME or for_address >= FAILURES_FOR_AN_ADDRESS:
                raise TooManyFailuresError(
                    f"Too many failed sign-ins. Try again in {FAILURE_WINDOW_S // 60} minutes."
                )
            database.execute("INSERT INTO failures VALUES (?, ?, ?)", (name, address, now))
            query = "SELECT password_hash FROM users WHERE name = ?"
            (hashed,) = database.execute(query, (name,)).fetchone() or (None,)
        # An unknown name takes as long as a known one.
        if not check_password_hash(hashed or _decoy_hash(), password):
            raise SignInError("That name and password do not match.")
        with self._database() as database:
            database.execute("DELETE FROM failures WHERE name = ?", (name,))
        return self.find(name)

    def match_identity(self, subject: str, name: str | None) -> User:
        """Return the account of a provider's user. The first sign-in links them, by name."""
        for user in self._users("WHERE subject = ?", subject):
            return user
        with self._database() as database:
            # A claim alone must never take over an account that has a password.
            query = (
                "UPDATE users SET subject = ? "
                "WHERE name = ? AND subject IS NULL AND password_hash IS NULL"
            )
            linked = name and database.execute(query, (subject, _plain(name))).rowcount
        if name and linked:
            return self.find(name)
        raise SignInError("You have no account here. Ask your administrator to add you.")

    def start_session(self, user: User) -> str:
        """Return the token for a cookie. Only its digest is stored."""
        token, now = secrets.token_urlsafe(32), time.time()
        with self._database() as database:
            database.execute("DELETE FROM sessions WHERE expires < ?", (now,))
            row = (_digest(token), user.id, now + SESSION_S)
            database.execute("INSERT INTO sessions VALUES (?, ?, ?)", row)
        return token

    def session_user(self, token: str) -> User | None:
        clause = "JOIN sessions ON user_id = id WHERE digest = ? AND expires > ?"
        return next(iter(self._users(clause, _digest(token), time.time())), None)

    def end_session(self, token: str) -> None:
        with self._database() as database:
            database.execute("DELETE FROM sessions WHERE digest = ?", (_digest(token),))

    def _users(self, clause: str, *values: object) -> list[User]:
        with self._database() as database:
            rows = database.execute(f"SELECT id, name, admin FROM users {clause}", values)
            return [User(identity, name, bool(admin)) for identity, name, admin in rows]

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(self.path, timeout=30)) as database, database:
                yield database
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_FULL:
                raise DiskFullError(DISK_FULL) from error
            raise


def _plain(name: str) -> str:
    return name.strip().lower()


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


def _hash(password: str) -> str:
    if len(password) < SHORTEST_PASSWORD:
        raise InputError(
            "The password is too short.", f"Use at least {SHORTEST_PASSWORD} characters."
        )
    return generate_password_hash(password, method="scrypt")


@cache
def _decoy_hash() -> str:
    return _hash(secrets.token_hex(32))
