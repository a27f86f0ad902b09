"""Keys that one stage of the fit has settled, laid over a river."""

from dataclasses import replace
from typing import Any

from forecaster.river.load import assemble
from forecaster.river.model import River
from forecaster.river.schema import RiverFile

Keys = dict[str, Any]  # as in the river file, but the entries of a list go by their ids


def merged(old: Any, new: Any) -> Any:
    if isinstance(old, list | tuple) and isinstance(new, dict):
        return [merged(entry, new.get(entry["id"], {})) for entry in old]
    if isinstance(old, dict) and isinstance(new, dict):
        return old | {key: merged(old.get(key), value) for key, value in new.items()}
    return new


def with_keys(river: River, keys: Keys) -> River:
    """The keys may not change the channel."""
    file = RiverFile.model_validate(merged(river.file.model_dump(exclude_unset=True), keys))
    built = assemble(file, river.survey, river.ratings, network=river.network)
    return replace(built, initial_profile=river.initial_profile)
