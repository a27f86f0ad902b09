"""GeoTIFF files, through rasterio, which is an extra."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from shutil import copyfileobj
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streams.errors import InputError
from streams.output import writing

_REPROJECT = "reproject it to a local system in metres, as `gdalwarp -t_srs` does"
_MOST_DISTORTION = 0.02
_GEOCENTRIC = "EPSG:4978"


@dataclass(frozen=True, eq=False)
class Raster:
    path: Path
    values: NDArray[np.float64]  # by row and column; NaN for nodata
    unit: str  # of the values, if the file says
    crs: Any
    transform: Any

    def spacing_m(self) -> tuple[float, float]:
        """Between rows, and between columns. InputError unless the grid is in true metres."""
        if not self.crs or self.transform.is_identity:
            raise InputError(f"{self.path}: it has no coordinate system, so its scale is unknown")
        if not self.crs.is_projected:
            raise InputError(f"{self.path}: it is in degrees, or not projected: {_REPROJECT}")
        unit, factor = self.crs.linear_units_factor
        if factor != 1:
            raise InputError(
                f"{self.path}: its coordinates are in {unit}: {_REPROJECT}, and see that its "
                "values are in metres too"
            )
        across, down = np.array(self.transform.column_vectors[:2])
        spacing_m = np.linalg.norm([down, across], axis=1)
        if abs(across @ down) > 1e-6 * spacing_m.prod():
            raise InputError(f"{self.path}: its rows and columns are not at right angles")
        distortion = np.abs(spacing_m / self._ground_spacing_m() - 1).max()
        if not distortion <= _MOST_DISTORTION:
            raise InputError(
                f"{self.path}: its projection distorts lengths by {distortion:.0%}: {_REPROJECT}"
            )
        return float(spacing_m[0]), float(spacing_m[1])

    def _ground_spacing_m(self) -> NDArray[np.float64]:
        row, column = np.array(self.values.shape) / 2
        points = self._places([column, column, column + 1], [row, row + 1, row], _GEOCENTRIC)
        return np.linalg.norm(points[:, 1:] - points[:, :1], axis=0)

    def _places(self, columns: Sequence[float], rows: Sequence[float], crs: Any) -> Any:
        """By axis and point, in `crs`."""
        from rasterio.warp import transform

        matrix = np.transpose(self.transform.column_vectors)
        x, y = matrix @ [columns, rows, np.ones(len(rows))]
        try:
            return np.array(transform(self.crs, crs, x, y, np.zeros(len(rows))))
        except Exception as error:  # rasterio's classes for GDAL's errors are private
            raise InputError(f"{self.path}: it lies outside its projection: {error}") from None

    def require_grid_of(self, other: "Raster") -> None:
        """By where the corners lie, since one coordinate system can be written in many ways."""
        height, width = other.values.shape
        corners = [0, width, 0], [0, 0, height], other.crs
        near_m = min(other.spacing_m()) / 100
        if self.values.shape != other.values.shape:
            cause = "it has {} rows and {} columns".format(*self.values.shape)
            cause += f", not {height} and {width}"
        elif not self.crs:
            cause = "it has no coordinate system"
        elif np.abs(self._places(*corners) - other._places(*corners))[:2].max() <= near_m:
            return
        elif self.crs != other.crs:
            cause = "their coordinate systems differ"
        else:
            cause = "their pixels lie in different places"
        raise InputError(
            f"{self.path}: not on the grid of {other.path}: {cause}. Resample it to that grid, "
            "by nearest neighbour"
        )


def _rasterio(path: Path) -> Any:
    try:
        import rasterio
    except ImportError:
        raise InputError(
            f"{path}: a GeoTIFF needs rasterio: pip install 'river-forecaster[maps]'"
        ) from None
    return rasterio


def read_raster(path: Path) -> Raster:
    """The one band of a GeoTIFF, with its scale and offset applied."""
    rasterio = _rasterio(path)
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    try:
        with (
            warnings.catch_warnings(
                action="ignore", category=rasterio.errors.NotGeoreferencedWarning
            ),
            rasterio.open(path.resolve(), driver="GTiff") as file,
        ):
            if file.count != 1:
                raise InputError(f"{path}: it has {file.count} bands, and must have one")
            values = file.read(1, masked=True).astype(float).filled(np.nan)
            values = values * file.scales[0] + file.offsets[0]
            return Raster(path, values, file.units[0] or "", file.crs, file.transform)
    except rasterio.errors.RasterioError:
        raise InputError(f"{path}: cannot read it as a GeoTIFF") from None


@contextmanager
def writing_raster(
    path: Path, grid: Raster, bands: Sequence[str], tags: Mapping[str, str]
) -> Iterator[Callable[[int, NDArray[np.float32]], None]]:
    """A function that takes a top row, and values by band, row and column. NaN is nodata.

    The file is built in memory, compressed, so that a failed run leaves no part of it.
    """
    rasterio = _rasterio(path)
    height, width = grid.values.shape
    layout = {"height": height, "width": width, "crs": grid.crs, "transform": grid.transform}
    storage = {"compress": "deflate", "predictor": 3, "interleave": "band", "bigtiff": "if_safer"}
    with writing(path) as out, rasterio.MemoryFile() as memory:
        with memory.open(
            driver="GTiff", count=len(bands), dtype="float32", nodata=np.nan, **layout, **storage
        ) as file:
            file.descriptions = tuple(bands)
            file.update_tags(**tags)
            yield lambda top, values: file.write(
                values, window=((top, top + values.shape[1]), (0, width))
            )
        copyfileobj(memory, out.buffer)
