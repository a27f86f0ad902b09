"""A TOML file checked against its schema, with the line of each fault."""

import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from forecaster.river.lines import Key, key_lines, line_of
from streams.errors import InputError
from streams.tables import read_text

Schema = TypeVar("Schema", bound=BaseModel)


@dataclass(frozen=True)
class TomlFile:
    path: Path
    text: str
    keys: dict[str, Any]

    def faults(self, found: Iterable[tuple[Key, str]]) -> list[str]:
        """Causes by key, as lines that start with their place."""
        lines = key_lines(self.text)
        placed = sorted((line_of(lines, key), _dotted(key), cause) for key, cause in found)
        return [
            f"{self.path}:{line}: {key}{': ' * bool(key)}{cause}" for line, key, cause in placed
        ]

    def parse(self, schema: type[Schema]) -> Schema:
        try:
            return schema.model_validate(self.keys)
        except ValidationError as error:
            # A list that is too short only for want of its bad entries is no second fault.
            holders = {f["loc"][:n] for f in error.errors() for n in range(len(f["loc"]))}
            found = (
                (f["loc"], _cause(f, schema)) for f in error.errors() if f["loc"] not in holders
            )
            raise InputError(self.faults(found)) from None


def read_toml(path: Path) -> TomlFile:
    text = read_text(path)
    try:
        return TomlFile(path, text, tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None


def _dotted(key: Key) -> str:
    """Entries count from 1, as a reader of the file does."""
    return "".join(f"[{k + 1}]" if isinstance(k, int) else f".{k}" for k in key).lstrip(".")


def _cause(fault: ErrorDetails, schema: type[BaseModel]) -> str:
    if fault["loc"] == ("version",):
        return "this program reads files that say version = 1"
    if fault["type"] == "extra_forbidden" and fault["loc"][-1] in schema.model_fields:
        return "unknown key here; if it is the whole file's, put it above the first [table]"
    plain = {
        "extra_forbidden": "unknown key",
        "missing": "missing",
        "string_type": "must be text in quotes",
        "tuple_type": "must be a list",
        "model_type": "must be a table",
    }
    message = fault["msg"].removeprefix("Value error, ").replace("Input should", "must")
    return plain.get(fault["type"], message.replace("Tuple", "the list"))
