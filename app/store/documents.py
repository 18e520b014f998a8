"""Small JSON documents that outlast a run: saved networks, projects, evaluations."""

import hashlib
import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from pydantic import TypeAdapter, ValidationError

from ...models.schema.errors import InputError
from ...models.schema.vocabulary import Audience
from . import atomic
from .errors import RefusedError
from .migrations import DOCUMENTS, RESTORE, converted, upgrade
from .views import document_view

T = TypeVar("T")
NAME = re.compile(r"[a-z0-9][a-z0-9_-]{0,99}")
VIEW_ONLY = "This study is shared with you to view only. Make a copy to change it."


def revision_of(content: bytes | None) -> str:
    """Name a file's state by its contents, so that an edit by hand counts as a change too."""
    return "" if content is None else hashlib.sha256(content).hexdigest()[:16]


@dataclass(frozen=True)
class Document(Generic[T]):
    """A kind of document: its file's name, its type, and its value while there is no file."""

    name: str
    shape: TypeAdapter[T]
    empty: T

    def parse(self, stored: object) -> T:
        if stored is None:
            return self.empty
        try:
            return self.shape.validate_python(stored)
        except ValidationError as error:
            fault = error.errors()[0]
            cause = f"This file is damaged at {'.'.join(map(str, fault['loc']))}: {fault['msg']}."
            raise InputError(cause, RESTORE, f"{DOCUMENTS}/{self.name}.json") from None


@dataclass(frozen=True)
class Documents:
    """The documents of the study in `folder`, as `audience` may see them."""

    folder: Path
    writable: bool = True
    audience: Audience = Audience.TEAM

    def names(self) -> list[str]:
        return sorted(path.stem for path in (self.folder / DOCUMENTS).glob("*.json"))

    def get(self, document: Document[T]) -> T:
        return document.parse(self.read(document.name)[0])

    def update(self, document: Document[T], edit: Callable[[T], T]) -> T:
        """Apply `edit` to the latest value, with no other writer in between."""

        def edit_json(stored: object) -> object:
            return document.shape.dump_python(edit(document.parse(stored)), mode="json")

        return document.parse(self.change(document.name, edit_json))

    def read(self, name: str, *, default: Any = None) -> tuple[Any, str]:
        """Return a document as plain JSON, and its revision."""
        try:
            content = atomic.read(self._path(name))
        except FileNotFoundError:
            return default, revision_of(None)
        stored = atomic.parse_json(content, f"{DOCUMENTS}/{name}.json", remedy=RESTORE)
        document = converted(name, stored, self.folder)
        if self.audience is not Audience.TEAM:
            try:
                document = document_view(name, document, self.audience)
            except (AttributeError, KeyError, TypeError):
                raise InputError(
                    "This file is damaged.", RESTORE, f"{DOCUMENTS}/{name}.json"
                ) from None
        return document, revision_of(content)

    def change(self, name: str, edit: Callable[[Any], Any], *, default: Any = None) -> Any:
        """Do as `update` does, on plain JSON."""
        with self._locked():
            value = edit(self.read(name, default=default)[0])
            self._write(name, value)
            return value

    def delete(self, name: str) -> None:
        with self._locked():
            atomic.unlink(self._path(name))

    @contextmanager
    def _locked(self) -> Iterator[None]:
        if not self.writable:
            raise RefusedError(VIEW_ONLY)
        with atomic.locked(self.folder):
            upgrade(self.folder)
            yield

    def _write(self, name: str, value: Any) -> None:
        atomic.write_text(self._path(name), json.dumps(value, indent=1))

    def _path(self, name: str) -> Path:
        if not NAME.fullmatch(name):
            raise InputError(f'"{name}" cannot name a document.', "Use a-z, 0-9, - and _.")
        return self.folder / DOCUMENTS / f"{name}.json"
