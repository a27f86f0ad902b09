"""The error model's file: named arrays in NumPy's .npz format, with a version and no pickles."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from forecaster.river.model import River
from models.arrays import Reals
from models.errors.linear import Linear
from models.errors.model import ErrorModel, Frame, Scaling, Scalings, Widths
from streams.errors import InputError

ERROR_MODEL_VERSION = 1


def _layout(river: River) -> list[str]:
    """All of the river that the clues' order rests on."""
    read = [f"{name} {variable}" for name, variable in river.series]
    outlets = [f"outlet {outlet.station}" for outlet in river.channels.gauged_outlets]
    return [*read, *(f"forecast {name}" for name in river.station_nodes), *outlets]


def _arrays(model: ErrorModel) -> Iterator[tuple[str, Reals]]:
    yield from (("unit_m", model.frame.unit_m), ("range_m", model.frame.range_m))
    yield "trust", model.trust
    yield from ((f"widths.{name}", values) for name, values in model.widths._asdict().items())
    yield from ((f"linear.{name}", values) for name, values in model.linear._asdict().items())
    for kind, scaling in model.frame.scalings._asdict().items():
        yield from ((f"{kind}.{name}", values) for name, values in scaling._asdict().items())
    yield from ((f"layer{i}", values.astype(np.float16)) for i, values in enumerate(model.layers))


def error_model_bytes(model: ErrorModel, river: River) -> bytes:
    arrays: dict[str, Any] = {"version": ERROR_MODEL_VERSION, "layout": _layout(river)}
    arrays.update(_arrays(model))
    np.savez_compressed(buffer := io.BytesIO(), **arrays)
    return buffer.getvalue()


def read_error_model(path: Path, river: River) -> ErrorModel:
    try:
        arrays = dict(np.lib.npyio.NpzFile(io.BytesIO(path.read_bytes())))
        if (version := int(arrays["version"])) != ERROR_MODEL_VERSION:
            raise ValueError(
                f"it has version {version}, and this program reads {ERROR_MODEL_VERSION}"
            )
        fitted, model = arrays["layout"].tolist(), _assemble(arrays)
    except (KeyError, EOFError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path}: the error model cannot be read: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if fitted != _layout(river):
        differing = ", ".join(sorted(set(fitted) ^ set(_layout(river)))) or "their order"
        raise InputError(
            f"{path}: it was fitted to other stations ({differing}); "
            "calibrate again, or remove forecast.error_model"
        )
    return model


def _assemble(arrays: dict[str, Any]) -> ErrorModel:
    def group(prefix: str, fields: tuple[str, ...]) -> list[Reals]:
        return [arrays[f"{prefix}.{name}"] for name in fields]

    count = sum(name.startswith("layer") for name in arrays)
    scalings = Scalings(*(Scaling(*group(kind, Scaling._fields)) for kind in Scalings._fields))
    return ErrorModel(
        Frame(scalings, arrays["unit_m"], arrays["range_m"]),
        Linear(*group("linear", Linear._fields)),
        [arrays[f"layer{i}"].astype(np.float32) for i in range(count)],
        arrays["trust"],
        Widths(*group("widths", Widths._fields)),
    )
