"""A layer that is read a column at a time, because a state's whole layers are gigabytes."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any, Protocol, Self, overload

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import shapely
from pyproj import CRS

GEOMETRY = "geometry"
# As Python's bytes, the shapes of a whole layer would be large.
_SHAPES_AT_ONCE = 20_000


class ArrowSource(Protocol):
    """A pyarrow Table, or a file that reads like one."""

    @property
    def schema(self) -> pa.Schema: ...
    @property
    def num_rows(self) -> int: ...
    def column(self, name: str, /) -> pa.ChunkedArray: ...


class Columns:
    """`segments["miles"]` is a Series, and `segments.geometry` a GeoSeries. Each is read once.

    The source holds shapes as WKB. Rows are numbered from 0, and nothing changes in place.
    """

    def __init__(self, source: ArrowSource, crs: CRS) -> None:
        self.crs = crs
        self.names: list[str] = list(source.schema.names)
        self._source = source
        # Copies share what has been read from the source, and each has its own added columns.
        self._read: dict[str, pd.Series] = {}
        self._added: dict[str, pd.Series] = {}

    @classmethod
    def of(cls, layer: gpd.GeoDataFrame) -> Self:
        """Hold a layer in Arrow's form, which takes about a third of the room."""
        return cls(_table([_arrow(layer[name]) for name in layer.columns]), crs_of(layer))

    def __len__(self) -> int:
        return self._source.num_rows

    @overload
    def __getitem__(self, key: str) -> pd.Series: ...
    @overload
    def __getitem__(self, key: list[str]) -> pd.DataFrame: ...
    def __getitem__(self, key: str | list[str]) -> pd.Series | pd.DataFrame:
        if isinstance(key, list):
            return pd.DataFrame({name: self[name] for name in key}, copy=False)
        if key not in self.names:
            raise KeyError(key)
        if key in self._added:
            return self._added[key]
        if key not in self._read:
            self._read[key] = self._series(key)
        return self._read[key]

    @property
    def geometry(self) -> gpd.GeoSeries:
        return self[GEOMETRY]  # pyright: ignore[reportReturnType]

    def shapes_at(self, rows: np.ndarray) -> np.ndarray:
        """Return some rows' shapes, without decoding the others."""
        if GEOMETRY in self._read or GEOMETRY in self._added:
            return self.geometry.to_numpy()[rows]
        wanted, place = np.unique(rows, return_inverse=True)
        return _decoded(self._source.column(GEOMETRY).take(wanted))[place]

    def frame(self, *names: str) -> gpd.GeoDataFrame:
        """Return the shapes with these columns, or with all."""
        wanted = dict.fromkeys([*(names or self.names), GEOMETRY])
        return gpd.GeoDataFrame({name: self[name] for name in wanted}, copy=False)

    def without_shapes(self) -> pd.DataFrame:
        return self[[name for name in self.names if name != GEOMETRY]]

    def rows(self, ids: np.ndarray) -> gpd.GeoDataFrame:
        """Return every column of some rows, indexed by id."""
        some = self.without_shapes().iloc[ids]
        return gpd.GeoDataFrame(some, geometry=self.shapes_at(some.index.to_numpy()), crs=self.crs)

    def with_columns(self, columns: Mapping[str, Any] | pd.DataFrame) -> Self:
        """Return a copy with more columns, or with other values in some."""
        other = copy.copy(self)
        added = {str(name): _as_series(values, str(name)) for name, values in columns.items()}
        other._added = self._added | added
        other.names = list(dict.fromkeys([*self.names, *added]))
        return other

    def only(self, names: Sequence[str]) -> Self:
        """Return a copy with these columns, in this order, and then the shapes."""
        other = copy.copy(self)
        other.names = [*names, GEOMETRY]
        return other

    def arrow(self) -> pa.Table:
        """Return every column, for writing. No shape is decoded."""
        source = self._source
        return _table(
            [
                _arrow(self._added[name])
                if name in self._added
                else (source.schema.field(name), source.column(name))
                for name in self.names
            ]
        )

    def _series(self, name: str) -> pd.Series:
        column = self._source.column(name)
        if name == GEOMETRY:
            return gpd.GeoSeries(_decoded(column), crs=self.crs, name=name)
        if pa.types.is_dictionary(column.type):
            return pd.Series(column.cast(pa.large_string()), dtype="str", name=name)
        if pa.types.is_integer(column.type) and self._source.schema.field(name).nullable:
            return column.to_pandas(types_mapper=lambda _: pd.Int64Dtype()).rename(name)
        return pd.Series(column.to_numpy(), name=name, copy=False)


def crs_of(layer: gpd.GeoDataFrame | gpd.GeoSeries | Columns) -> CRS:
    """Return the coordinate system of a layer that must have one."""
    if layer.crs is None:
        raise ValueError("The layer has no coordinate system")
    return layer.crs


def _decoded(column: pa.ChunkedArray) -> np.ndarray:
    shapes = np.empty(len(column), object)
    for start in range(0, len(column), _SHAPES_AT_ONCE):
        some = slice(start, start + _SHAPES_AT_ONCE)
        shapes[some] = shapely.from_wkb(np.asarray(column[some]))
    return shapes


def _as_series(values: Any, name: str) -> pd.Series:
    if isinstance(values, pd.Series):
        return values.reset_index(drop=True).rename(name)
    return pd.Series(values, name=name, copy=False)


def _table(columns: list[tuple[pa.Field, pa.ChunkedArray]]) -> pa.Table:
    fields, values = zip(*columns, strict=True)
    return pa.Table.from_arrays(list(values), schema=pa.schema(fields))


def _arrow(values: pd.Series) -> tuple[pa.Field, pa.ChunkedArray]:
    if values.name == GEOMETRY:
        shapes = values.to_numpy()
        parts = (shapes[at : at + _SHAPES_AT_ONCE] for at in range(0, len(shapes), _SHAPES_AT_ONCE))
        encoded = [pa.array(shapely.to_wkb(part, byte_order=1), pa.binary()) for part in parts]
        column = pa.chunked_array(encoded, pa.binary())
    else:
        column = pa.table({"values": values})["values"]
    if values.dtype == "str":
        column = column.dictionary_encode()
    # Whether a column of whole numbers may have gaps is what tells Int64 from int64.
    return pa.field(str(values.name), column.type, nullable=values.dtype != "int64"), column
