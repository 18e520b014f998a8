"""The one way to declare a callback or a route, so that none can forget to check access."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any, Literal, TypeVar
from urllib.parse import urlencode

from dash import Dash, State, set_props
from dash.exceptions import PreventUpdate
from flask import abort, g, request

from ...models.schema.errors import InputError, StreetRiskError
from ...models.schema.filters import Filter
from ..config import current_config as config
from ..store.access import ROLES, Role, read_access
from ..store.documents import VIEW_ONLY
from ..store.errors import NotFoundError, RefusedError
from ..store.library import NO_SUCH_STUDY, Library
from ..store.study import Study
from ..study.filters import filter_of, with_filter
from .accounts import User

F = TypeVar("F", bound=Callable[..., Any])
# "user" is anyone who is signed in, and concerns no study.
Need = Literal["user", "view", "edit", "own"]
# Ids of two stores in the page's shell: the open study's `reference`, and a message for the user.
STUDY = "study-id"
NOTICE = "notice"
REFUSALS = {
    "edit": VIEW_ONLY,
    "own": "Only the study's owner can do that.",
}

log = logging.getLogger("streetrisk")
_declared: list[Callable[[Dash], Any]] = []


@dataclass(frozen=True)
class Guarded:
    """The mark that a guarded function carries, as its `guarded` attribute."""

    role: Need


class FieldError(Exception):
    """Stops a callback whose fault is already shown at its field."""


def current_user() -> User | None:
    """Return who is signed in. Without accounts, nobody is."""
    return g.get("user")


def owner_id() -> str | None:
    """Return the owner to give to a new study or job."""
    user = current_user()
    return user.id if user else None


def library() -> Library:
    return Library(config().data_dir)


def role_in(study: Study) -> Role | None:
    if not config().accounts:
        return "own"
    user = current_user()
    if user is None:
        return None
    try:
        return "own" if user.admin else read_access(study.folder).role_of(user.id)
    except StreetRiskError as error:
        log.error("study=%s is closed to all but administrators: %s", study.id, error)
        return None


def can(study: Study, role: Role) -> bool:
    held = role_in(study)
    return held is not None and ROLES.index(held) >= ROLES.index(role)


def visible_studies() -> list[Study]:
    return [study for study in library().studies() if can(study, "view")]


def open_study(identity: Any, role: Role) -> Study:
    """Return a study if the user holds `role` in it. Another's study looks like a missing one."""
    study = library().open(str(identity)).at_one_run()
    if not can(study, "view"):
        raise NotFoundError(NO_SUCH_STUDY)
    if not can(study, role):
        raise RefusedError(REFUSALS[role])
    # Then even a callback that asks for too low a role cannot change it for a viewer.
    return study if can(study, "edit") else study.read_only()


def reference(study: Study) -> str:
    """Return the study's id, and its filter if it has one, for the browser to send back."""
    return f"{study.id}?{filter_of(study).text}" if filter_of(study) else study.id


def open_reference(text: Any, role: Role) -> Study:
    identity, _, chosen = str(text).partition("?")
    return with_filter(open_study(identity, role), Filter.parse(chosen))


def notify(message: str) -> None:
    """From a callback, show a message over the page."""
    set_props(NOTICE, {"data": {"message": message, "at": time.time()}})


def callback(
    *dependencies: Any, role: Need, study_from: str = STUDY, **options: Any
) -> Callable[[F], F]:
    """Declare a Dash callback. Unless `role` is "user", its first argument is a Study.

    That is the open study under the page's filter, or the one whose id is in the store named by
    `study_from`.
    """

    def declare(function: F) -> F:
        @wraps(function)
        def checked(*values: Any) -> Any:
            _require_user()
            if role != "user":
                if values[-1] is None:
                    raise PreventUpdate
                try:
                    values = (open_reference(values[-1], role), *values[:-1])
                except (NotFoundError, RefusedError) as error:
                    abort(404 if isinstance(error, NotFoundError) else 403, str(error))
                except InputError as error:
                    abort(400, str(error))
            try:
                return function(*values)
            except FieldError:
                raise PreventUpdate from None
            except StreetRiskError as error:
                notify(str(error))
                raise PreventUpdate from None

        checked.guarded = Guarded(role)  # pyright: ignore[reportAttributeAccessIssue]
        hidden = [] if role == "user" else [State(study_from, "data")]
        _declared.append(lambda app: app.callback(*dependencies, *hidden, **options)(checked))
        return function

    return declare


def clientside(*arguments: Any, **options: Any) -> None:
    """Declare a callback that runs in the browser, and so needs no check."""
    _declared.append(lambda app: app.clientside_callback(*arguments, **options))


def route(rule: str, *, role: Need, methods: tuple[str, ...] = ("GET",)) -> Callable[[F], F]:
    """Declare /api/studies/<id>/`rule`, which gets the Study; or for "user", /api/`rule`."""

    def declare(function: F) -> F:
        @wraps(function)
        def checked(**values: Any) -> Any:
            _require_user()
            if role == "user":
                return function(**values)
            study = open_study(values.pop("study_id"), role)
            return function(with_filter(study, Filter.parse(request.args.get("filter"))), **values)

        checked.guarded = Guarded(role)  # pyright: ignore[reportAttributeAccessIssue]
        address = f"/api/{rule}" if role == "user" else f"/api/studies/<study_id>/{rule}"
        name = f"{methods[0]} {address}"
        _declared.append(
            lambda app: app.server.add_url_rule(address, name, checked, methods=methods)
        )
        return function

    return declare


def study_url(study: Study, rest: str) -> str:
    """Return the address of a study's route, which will get the same filter."""
    address, chosen = f"/api/studies/{study.id}/{rest}", filter_of(study)
    if not chosen:
        return address
    return f"{address}{'&' if '?' in rest else '?'}{urlencode({'filter': chosen.text})}"


def attach(app: Dash) -> None:
    """Give an app everything declared so far."""
    for add in _declared:
        add(app)


def _require_user() -> None:
    if config().accounts and current_user() is None:
        abort(401)
