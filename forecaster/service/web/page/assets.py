"""The files that the browser loads, all from installed packages."""

import gzip
import hashlib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable

from forecaster.reports.page import PLOTLY

MEDIA_TYPES = {"css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}


@dataclass(frozen=True)
class Asset:
    body: bytes
    packed: bytes
    media_type: str


@cache
def sources() -> dict[str, Traversable]:
    shared = [files("forecaster.reports") / "assets" / name for name in ("base.css", "draw.js")]
    ours = (files(__package__) / "assets").iterdir()
    served = (one for one in (PLOTLY, *shared, *ours) if one.name.rpartition(".")[2] in MEDIA_TYPES)
    return {one.name: one for one in served}


@cache
def asset(name: str) -> Asset:
    body = sources()[name].read_bytes()
    return Asset(body, gzip.compress(body, 6), MEDIA_TYPES[name.rpartition(".")[2]])


@cache
def build() -> str:
    """It changes with any of the files, so that a screen left open reloads after an upgrade."""
    shell = files(__package__) / "templates" / "shell.html"
    digest = hashlib.sha256(shell.read_bytes())
    for _, source in sorted(sources().items()):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]
