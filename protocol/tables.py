"""The base of what users write, in a scenario or over REST, and the kinds of text that several tables take."""

import re
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field


class Table(BaseModel):
    """The base of a scenario's tables: frozen, strictly typed, and refusing unknown keys, NaN and infinity."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)


def _address(text: str) -> str:
    if not re.fullmatch(r"[0-9A-Fa-f]{6}", text) or not int(text, 16):
        raise ValueError("should be six hexadecimal digits, not all zeros")
    return text.upper()


def _octal(text: str) -> str:
    if not re.fullmatch("[0-7]{4}", text):
        raise ValueError("should be four digits from 0 to 7")
    return text


def _callsign(text: str) -> str:
    if not re.fullmatch("[A-Za-z0-9]{1,8}", text):
        raise ValueError("should be 1 to 8 letters and digits, which is all that a transponder can send")
    return text.upper()


AddressText = Annotated[
    str, AfterValidator(_address), Field(json_schema_extra={"pattern": "^(?!000000)[0-9A-Fa-f]{6}$"})
]
SquawkText = Annotated[str, AfterValidator(_octal), Field(json_schema_extra={"pattern": "^[0-7]{4}$"})]
CallsignText = Annotated[str, AfterValidator(_callsign), Field(json_schema_extra={"pattern": "^[A-Za-z0-9]{1,8}$"})]
