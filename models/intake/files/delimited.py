"""CSV and its relatives, in any common encoding, with any separator."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from ...schema.cautions import Caution, Own, notable, routine
from ...schema.errors import InputError
from . import limits
from .table import Table
from .table_in_cells import SAMPLE_ROWS, header_position, tidy, unique_headings
from .text import squash

SAMPLE_BYTES = 1 << 18
_WIDE = 100
_SEPARATORS = ",;\t|"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What Windows writes. Left to choose among all encodings, the guesser often takes a rare one.
_CODE_PAGES = [*(f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)), "gb18030"]
_RESAVE = "Mend that line, or save the table again as CSV."

# A street's shape, written as text, easily passes the default limit on a cell.
csv.field_size_limit(limits.MAX_FIELD_BYTES)


def read_delimited(
    data: bytes,
    *,
    encoding: str | None = None,
    whole: bool = True,
    columns: Sequence[str] | None = None,
) -> Table:
    """Return the table in a text file. When `data` is only its start, `whole` is false.

    With `columns`, only those are kept, as they are written.
    """
    data, cautions = to_utf8(data, encoding)
    data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n").replace(b"\0", b"").rstrip(b"\x1a")
    if re.search(rb"[\x01-\x08\x0e-\x19]", data[:2048]):
        raise InputError(
            "The file is not of a kind that can be read.",
            "Give a CSV, Excel, shapefile, GeoPackage, GeoJSON, GeoParquet or geodatabase file.",
        )
    lines = data.count(b"\n") + (not data.endswith(b"\n"))
    if not whole:
        data = data[: data.rfind(b"\n") + 1]
    start = data[:SAMPLE_BYTES].decode(errors="ignore")
    separator = _separator(start)
    reader = csv.reader(io.StringIO(start), delimiter=separator, skipinitialspace=True)
    sample = [(row, reader.line_num) for row in islice(reader, SAMPLE_ROWS)]
    position = header_position([row for row, _ in sample])
    headings, line = sample[position]
    limits.check_table(lines - line, len(headings))
    body = (*data.split(b"\n", line), b"")[line]
    # A state's file fills a gigabyte, so each copy goes as soon as it has served.
    del data
    cells = _parse_regular(body, separator, len(headings))
    if cells is None:
        missing = (lines - line) * (len(headings) - 1) - body.count(separator.encode())
        limits.check_missing_cells(missing, len(headings))
        try:
            cells = _parse_ragged(body, separator, len(headings), line, cautions, whole)
        except csv.Error:
            raise limits.long_field() from None
    if b'"' in body:
        _refuse_swallowed_rows(cells, separator)
    del body
    if columns is not None:
        named = zip(unique_headings(headings), cells, strict=True)
        found = {squash(name): at for name, at in reversed(list(named))}
        kept = pd.DataFrame(
            {
                name: cells[found[key]].str.strip()
                for name in columns
                if (key := squash(name)) in found
            }
        )
        kept = kept.mask(kept == "").dropna(how="all").reset_index(drop=True)
        return Table(kept, cautions=cautions)
    table = tidy(cells, headings, sum(any(row) for row, _ in sample[:position]))
    table.cautions[:0] = cautions
    if separator != "," and _has_decimal_commas([row for row, _ in sample]):
        table.cells.attrs["decimal"] = ","
    return table


def to_utf8(data: bytes, encoding: str | None = None) -> tuple[bytes, list[Caution]]:
    """Return text as UTF-8, with a caution if its encoding had to be guessed."""
    cautions = []
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not encoding and data[:200].count(0) > 0.4 * len(data[:200]):
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    if not encoding:
        data = data.removeprefix(codecs.BOM_UTF8)
        if data.isascii():
            return data, cautions
        text = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(data)
        if not re.search("[\udc80-\udcff]", text):
            return text.encode(), cautions
        encoding = _code_page(data, text)
        cautions.append(
            routine(
                "encoding_guessed",
                "The text is not all UTF-8, and was read as {encoding}."
                "[ If accented letters look wrong, set the encoding.]",
                encoding=Own(encoding or "UTF-8 mixed with cp1252"),
            )
        )
        if not encoding:
            return re.sub("[\udc80-\udcff]", _stray_letter, text).encode(), cautions
    try:
        return data.decode(encoding, "replace").removeprefix("\ufeff").encode(), cautions
    except (LookupError, UnicodeError):
        raise InputError(f"“{encoding}” is no known encoding.", "Try utf-8 or cp1252.") from None


def _stray_letter(found: re.Match[str]) -> str:
    return bytes([ord(found[0]) - 0xDC00]).decode("cp1252", "replace")


def _code_page(data: bytes, text: str) -> str | None:
    """Return the likeliest legacy encoding, or None for UTF-8 with a few stray bytes."""
    odd = re.findall("[^\0-\x7f]", text[: 1 << 24])
    if sum("\udc80" <= char <= "\udcff" for char in odd) < len(odd) / 2:
        return None
    # The second byte of a Japanese letter may be ASCII, and must not end a run.
    paired = re.sub(rb"(?<=[\x81-\x9f])[\x40-\x7e](?=[\x81-\x9f])", b"", data[: 1 << 24])
    runs = re.findall(rb"[\x80-\xff]+", paired)
    # Western languages have an accent here and there. Other scripts have whole words of them.
    if sum(len(run) > 2 for run in runs) <= len(runs) / 4:
        return "cp1252"
    from charset_normalizer import from_bytes

    words = re.findall(rb"[^,;\t\n]*[\x80-\xff][^,;\t\n]*", data[: 1 << 20])
    best = from_bytes(b" ".join(words[:2000]), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _separator(start: str) -> str:
    if stated := re.match(r'"?sep=(.)', start, re.IGNORECASE):
        return stated[1] if stated[1] in _SEPARATORS else ","

    def steadiness(separator: str) -> tuple[int, int]:
        rows = csv.reader(io.StringIO(start), delimiter=separator, skipinitialspace=True)
        widths = Counter(len(row) for row in islice(rows, SAMPLE_ROWS) if len(row) > 1)
        return max(((times, width) for width, times in widths.items()), default=(0, 0))

    return max(_SEPARATORS, key=steadiness)


def _has_decimal_commas(rows: list[list[str]]) -> bool:
    cells = [cell.strip() for row in rows for cell in row]
    commas, points = (
        sum(bool(re.fullmatch(rf"-?[\d.,\s]*\d{mark}(\d\d?|\d{{4,}})", cell)) for cell in cells)
        for mark in (",", r"(?<!\.\d\d)(?<!\.\d)\.")
    )
    return commas > points


def _parse_regular(body: bytes, separator: str, width: int) -> pd.DataFrame | None:
    """Parse quickly, or return None if some row needs a closer look."""
    if f'{separator} "'.encode() in body:
        return None
    names = [str(position) for position in range(width)]
    try:
        return pyarrow.csv.read_csv(
            pa.BufferReader(body),
            pyarrow.csv.ReadOptions(column_names=names, block_size=1 << 24),
            pyarrow.csv.ParseOptions(delimiter=separator, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
            memory_pool=_memory_pool(width),
        ).to_pandas()
    except pa.ArrowInvalid:
        return None


def _memory_pool(width: int) -> pa.MemoryPool:
    """Arrow reserves a whole block for each column, and the system's allocator keeps them."""
    if width > _WIDE and "mimalloc" in pa.supported_memory_backends():
        return pa.mimalloc_memory_pool()
    return pa.default_memory_pool()


def _parse_ragged(
    body: bytes, separator: str, width: int, lines_above: int, cautions: list[Caution], whole: bool
) -> pd.DataFrame:
    text = io.TextIOWrapper(io.BytesIO(body), "utf-8", newline="\n")
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
    rows, short = [], []
    for row in reader:
        if any(cell.strip() for cell in row[width:]) and whole:
            raise InputError(
                f"Line {lines_above + reader.line_num:,} has {len(row)} cells, but there are "
                f"{width} headings. A cell may hold a “{separator}” or a stray quotation mark.",
                _RESAVE,
            )
        if 1 < len(row) < width - 1 and any(row):
            short.append(lines_above + reader.line_num)
        rows.append(row[:width] + [""] * (width - len(row)))
    if short:
        cautions.append(
            notable(
                "short_lines",
                "Found fewer cells than headings on {lines:line}[, first on line {first}]. "
                "The rest were read as blank.[ Check that the file is not cut short.]",
                lines=len(short),
                first=f"{short[0]:,}",
            )
        )
    return pd.DataFrame(rows, columns=range(width), dtype="str")


def _refuse_swallowed_rows(cells: pd.DataFrame, separator: str) -> None:
    """An unclosed quotation mark turns the rows after it into the text of one cell."""
    for _, column in cells.items():
        if not (has_break := column.str.contains("\n", regex=False)).any():
            continue
        broken = column[has_break]
        swallowed = broken[broken.str.count(re.escape(separator)) >= max(cells.shape[1] - 1, 1)]
        if len(swallowed):
            raise InputError(
                f"A quotation mark in record {swallowed.index[0] + 1:,} is not closed, at "
                f"“{swallowed.iloc[0].splitlines()[0][:40]}”, which hides the rows after it.",
                _RESAVE,
            )
