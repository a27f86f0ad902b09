"""What the schemas of all our TOML files are made of: the table, and the kinds of value."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, TypeAdapter, ValidationError


def _plain_id(text: str) -> str:
    # An id becomes part of MQTT topics, URLs and column names.
    if not (text[:1].isalnum() and all(c.isalnum() or c in "-_." for c in text)):
        raise ValueError("use letters, digits, '-', '_' and '.', starting with a letter or digit")
    return text


def check_id(text: str, what: str) -> str:
    """For an id in a table. Raises ValueError."""
    try:
        return TypeAdapter[str](Id).validate_python(text)
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise ValueError(f"{what}: {cause}") from None


Number = Annotated[float, Field(strict=True)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Whole = Annotated[int, Field(strict=True)]
Id = Annotated[str, Field(max_length=64), AfterValidator(_plain_id)]
Name = Annotated[str, Field(min_length=1)]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    def given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    def require_one(self, *keys: str) -> None:
        if len(self.given(*keys)) != 1:
            raise ValueError(f"give exactly one of {', '.join(keys)}")
