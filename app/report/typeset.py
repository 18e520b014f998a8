"""Turn a Document into a PDF. Its text reaches the template as JSON data, never as source."""

import json
import re
from dataclasses import asdict
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import typst

from .blocks import Beside, Block, Document, Picture, Table
from .fonts import FALLBACK_FOLDER, FAMILIES, MAIN_FOLDER

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_UNBROKEN = re.compile(r"\S{24}(?=\S{6})")


def typeset(document: Document) -> bytes:
    """Return the document as a tagged PDF, US Letter."""
    with TemporaryDirectory(prefix="streetrisk-report-") as name:
        # The template can read this folder and nothing else.
        root = Path(name)
        pictures: list[Picture] = []
        data = {
            "fonts": FAMILIES,
            "title": document.title,
            "subtitle": document.subtitle,
            "footer": document.footer,
            "compact": document.compact,
            "warning": document.warning,
            "cover": [_describe(block, pictures) for block in document.cover],
            "sections": [
                {
                    "title": section.title,
                    "new_page": section.new_page,
                    "blocks": [_describe(block, pictures) for block in section.blocks],
                }
                for section in document.sections
            ],
        }
        for position, picture in enumerate(pictures):
            (root / f"{position}.{picture.format}").write_bytes(picture.image)
        (root / "report.json").write_text(json.dumps(_printable(data)), encoding="ascii")
        template = files("streetrisk.assets") / "report" / "report.typ"
        (root / "report.typ").write_bytes(template.read_bytes())
        return typst.compile(
            root / "report.typ", root=root, font_paths=[MAIN_FOLDER, FALLBACK_FOLDER]
        )


def _describe(block: Block, pictures: list[Picture]) -> dict[str, Any]:
    kind = type(block).__name__
    if isinstance(block, Beside):
        return {"kind": kind, "blocks": [_describe(inner, pictures) for inner in block.blocks]}
    if isinstance(block, Picture):
        pictures.append(block)
        file = f"{len(pictures) - 1}.{block.format}"
        return {"kind": kind, "file": file, "caption": block.caption}
    if isinstance(block, Table):
        header = [heading.split("\n") for heading in block.header]
        return {"kind": kind, **asdict(block), "header": header}
    return {"kind": kind, **asdict(block)}


def _printable(value: Any) -> Any:
    """Blank out control characters, and let a very long word wrap instead of leaving its cell."""
    if isinstance(value, str):
        return _UNBROKEN.sub("\\g<0>\u200b", _CONTROL.sub(" ", value))
    if isinstance(value, dict):
        return {key: _printable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_printable(item) for item in value]
    return value
