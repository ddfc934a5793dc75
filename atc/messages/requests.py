"""What a controller may ask to have sent to an aircraft, over REST or in a scenario."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from protocol.radio import payloads
from protocol.tables import AddressText

DEFAULT_LIFE_S, LONGEST_LIFE_S = 60.0, 3600.0


def _bits(digits: str) -> str:
    if not re.fullmatch(r"[0-9A-Fa-f]{14}|([0-9A-Fa-f]{20}){2,16}", digits):
        raise ValueError("should be 14 hexadecimal digits for a Comm-A, or 20 for each of an ELM's 2 to 16 segments")
    return digits.upper()


MessageText = Annotated[str, AfterValidator(payloads.check_text)]


class UplinkRequest(BaseModel):
    """A message or request to send to an aircraft. Give exactly one of `text`, `hex` and `request`."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)

    address: AddressText = Field(description="The aircraft's address, as six hexadecimal digits")
    text: MessageText | None = Field(None, description="A text to show on the cockpit display")
    hex: Annotated[str, AfterValidator(_bits)] | None = Field(
        None,
        description="Raw bits in hexadecimal: 14 digits for a Comm-A, or 20 for each segment of an "
        "extended-length message (ELM). Set the first bit to ask the pilot for an answer",
    )
    request: Literal["identity", "capability", "downlink"] | None = Field(
        None, description="Ask the transponder for its squawk, its capability and call sign, or a device's data"
    )
    source: Annotated[int, Field(ge=1, le=15)] | None = Field(
        None, description="The device that a downlink request reads; by default 2, the aircraft's own position"
    )
    acknowledge: bool = Field(False, description="Ask the pilot to answer a text with will comply or cannot comply")
    urgent: bool = Field(
        False, description="Send it ahead of other messages, through every sensor that sees the aircraft"
    )
    expires_in_s: float = Field(
        DEFAULT_LIFE_S,
        ge=1,
        le=LONGEST_LIFE_S,
        description="How long to keep trying to deliver it, in scenario seconds",
    )

    @model_validator(mode="after")
    def _one_content(self) -> Self:
        if sum(content is not None for content in (self.text, self.hex, self.request)) != 1:
            raise ValueError("should have exactly one of text, hex and request")
        if self.acknowledge and self.text is None:
            raise ValueError("acknowledge is for a text; in raw bits, set the first bit")
        if self.source is not None and self.request != "downlink":
            raise ValueError('source is for request = "downlink"')
        return self

    def fingerprint(self) -> str:
        return self.model_dump_json(include=set(UplinkRequest.model_fields), exclude_defaults=True)
