"""Webhooks: where each is, how it is signed, and which alerts it wants in what form."""

import hashlib
import html
import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from forecaster.alerts.message import HAZARD_WARNINGS, SILENT, Alert, Kind
from forecaster.river.fields import Id, Table
from forecaster.river.lines import Key
from forecaster.river.model import River
from forecaster.river.toml_file import read_toml
from streams.errors import InputError
from streams.links.addresses import secret_from_environment, secret_from_file
from streams.links.webhooks import signing_key, webhook_host

SECRET_VARIABLE = "FORECASTER_WEBHOOK_SECRET"


class Wishes(Table):
    """A filter that is left out lets everything through."""

    format: Literal["standard", "text"] = "standard"
    rivers: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    kinds: Annotated[tuple[Kind, ...], Field(min_length=1)] | None = None
    subjects: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    warnings: Annotated[tuple[str, ...], Field(min_length=1)] | None = None


class _Entry(Wishes):
    id: Id
    url: str
    secret_file: str | None = None
    secret_variable: str | None = None

    @model_validator(mode="after")
    def _one_secret(self) -> Self:
        if self.secret_file and self.secret_variable:
            raise ValueError("give secret_file or secret_variable, not both")
        return self


class _File(Table):
    version: Literal[1]
    webhooks: tuple[_Entry, ...]


@dataclass(frozen=True)
class Hook:
    """`name` is its queue in the store, and all that a log or /status says of it."""

    name: str
    url: str = field(repr=False)
    key: bytes | None = field(default=None, repr=False)
    wishes: Wishes = field(default_factory=Wishes)

    def wants(self, alert: Alert) -> bool:
        data, wishes = alert.data, self.wishes
        return all(
            wanted is None or value in wanted
            for wanted, value in (
                (wishes.rivers, data.river),
                (wishes.kinds, data.subject.kind),
                (wishes.subjects, data.subject.id),
                (wishes.warnings, data.warning),
            )
        )

    def body(self, alert: Alert) -> str:
        if self.wishes.format == "text":
            # Chat servers read <...> as markup, such as a call to everyone.
            return json.dumps({"text": html.escape(alert.data.text, quote=False)})
        return alert.model_dump_json()


def load_hooks(urls: Sequence[str], file: Path | None, rivers: Collection[River]) -> list[Hook]:
    """Those of --webhook, which share one secret, and those of the --webhooks file.

    Filters are checked against `rivers`, unless there are none.
    """
    secret = secret_from_environment(SECRET_VARIABLE) if urls else None
    key = signing_key(secret, SECRET_VARIABLE) if secret else None
    hooks = []
    for url in dict.fromkeys(urls):
        host = webhook_host(url, "--webhook")
        hooks.append(
            Hook(f"webhook:{host}#{hashlib.sha256(url.encode()).hexdigest()[:6]}", url, key)
        )
    return hooks + (_from_file(file, rivers) if file else [])


def _from_file(path: Path, rivers: Collection[River]) -> list[Hook]:
    file = read_toml(path)
    entries = file.parse(_File).webhooks
    hooks, faults = [], list[tuple[Key, str]]()
    for index, entry in enumerate(entries):
        at: Key = ("webhooks", index)
        if any(entry.id == other.id for other in entries[:index]):
            faults.append(((*at, "id"), "another webhook has this id"))
        if rivers:
            faults += [((*at, name), cause) for name, cause in _unmatched(entry, rivers)]
        try:
            webhook_host(entry.url, "url")
        except InputError as error:
            faults += [((*at, "url"), cause.removeprefix("url: ")) for cause in error.faults]
        try:
            key = _key(entry, path.parent)
        except InputError as error:
            name = "secret_file" if entry.secret_file else "secret_variable"
            faults += [((*at, name), cause.removeprefix(f"{name}: ")) for cause in error.faults]
            continue
        wishes = Wishes(**{name: getattr(entry, name) for name in Wishes.model_fields})
        hooks.append(Hook(f"webhook:{entry.id}", entry.url, key, wishes))
    if faults:
        raise InputError(file.faults(faults))
    return hooks


def _key(entry: _Entry, folder: Path) -> bytes | None:
    if entry.secret_file:
        return signing_key(secret_from_file(folder / entry.secret_file), "secret_file")
    if entry.secret_variable:
        if secret := secret_from_environment(entry.secret_variable):
            return signing_key(secret, "secret_variable")
        raise InputError("the variable that it names is not set")
    return None


def _unmatched(wishes: Wishes, rivers: Collection[River]) -> list[tuple[str, str]]:
    """Each key and cause. A misspelt filter would silently let no alert through."""
    ids = {river.id for river in rivers}
    stations = [station for river in rivers for station in river.stations.values()]
    stages = {name for station in stations for name in station.warning_stages_m}
    hazards = [one for river in rivers for one in river.hazards.ids.items()]
    known: dict[str, Collection[str]] = {
        "rivers": ids,
        "kinds": {Kind.STATION, Kind.RIVER, *(kind for kind, _ in hazards)},
        "subjects": ids | {s.id for s in stations} | {n for _, names in hazards for n in names},
        "warnings": {SILENT, *stages, *(HAZARD_WARNINGS[kind] for kind, _ in hazards)},
    }
    return [
        (key, f"{str(name)!r} is in none of the river files")
        for key, names in known.items()
        for name in getattr(wishes, key) or ()
        if name not in names
    ]
