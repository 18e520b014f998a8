"""Layers that take little room until they are asked for.

The finished layers of a state are gigabytes, and a run that only stores them needs one at a time.
A *packed* layer is a plain table, with WKB as its `geometry` and repetitive texts as categories.
"""

import threading
from collections.abc import Callable

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import shapely
from pyproj import CRS

_SHAPES_AT_ONCE = 20_000
_SAMPLED_ROWS = 1000


def as_wkb(shapes: np.ndarray) -> pa.ChunkedArray:
    """Encode a few shapes at a time, since Python's bytes for a whole layer would be large."""
    chunks = [
        pa.array(shapely.to_wkb(shapes[start : start + _SHAPES_AT_ONCE], byte_order=1), pa.binary())
        for start in range(0, len(shapes), _SHAPES_AT_ONCE)
    ]
    return pa.chunked_array(chunks, pa.binary())


def packed(layer: gpd.GeoDataFrame) -> pd.DataFrame:
    """Return a layer at about a third of its size."""
    table = pd.DataFrame(layer)
    sample = table.select_dtypes("str").iloc[:: len(table) // _SAMPLED_ROWS + 1]
    repetitive = [name for name in sample if sample[name].nunique() < len(sample) / 10]
    return table.assign(
        **{name: table[name].astype("category") for name in map(str, repetitive)},
        geometry=pd.arrays.ArrowExtensionArray(as_wkb(layer.geometry.to_numpy())),
    )


def unpacked(table: pd.DataFrame, crs: CRS) -> gpd.GeoDataFrame:
    """Undo `packed`. A layer that is not packed is returned as it is."""
    if isinstance(table, gpd.GeoDataFrame):
        return table
    texts = table.astype(dict.fromkeys(table.select_dtypes("category"), "str"))
    encoded, shapes = pa.array(table["geometry"]), np.empty(len(table), object)
    for start in range(0, len(table), _SHAPES_AT_ONCE):
        some = slice(start, start + _SHAPES_AT_ONCE)
        shapes[some] = shapely.from_wkb(np.asarray(encoded[some]))
    return gpd.GeoDataFrame(texts.assign(geometry=shapes), crs=crs)


class Deferred:
    """A layer, as a function that makes it, packed or not."""

    def __init__(self, make: Callable[[], pd.DataFrame], crs: CRS) -> None:
        self._source: gpd.GeoDataFrame | Callable[[], pd.DataFrame] = make
        self._crs = crs
        self._lock = threading.Lock()

    def kept(self) -> gpd.GeoDataFrame:
        """Return the layer, and keep it for the next call."""
        with self._lock:
            self._source = unpacked(self.borrowed(), self._crs)
            return self._source

    def borrowed(self) -> pd.DataFrame:
        """Return the layer, perhaps packed. If it has to be made, it is not kept."""
        source = self._source
        return source if isinstance(source, gpd.GeoDataFrame) else source()

    def made(self) -> "gpd.GeoDataFrame | Deferred":
        """Make the layer now. If it comes packed, only its unpacking still waits."""
        table = self.borrowed()
        return table if isinstance(table, gpd.GeoDataFrame) else Deferred(lambda: table, self._crs)

    def __reduce__(self) -> tuple[object, ...]:
        """A pickle or a deep copy holds the layer itself."""
        return unpacked, (self.kept(), self._crs)


class LayerField:
    """An attribute that holds a layer or a Deferred, and always reads as a layer."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, holder: object, owner: type) -> "gpd.GeoDataFrame | LayerField":
        if holder is None:
            return self
        value = vars(holder)[self._name]
        return value.kept() if isinstance(value, Deferred) else value

    def __set__(self, holder: object, value: gpd.GeoDataFrame | Deferred) -> None:
        vars(holder)[self._name] = value
