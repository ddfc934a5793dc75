"""The operator's key: the one in DABS_API_KEY, or else a new one."""

import re
import secrets
from typing import NamedTuple

from protocol.errors import InputError
from services.runtime.secrets import secret

VARIABLE = "DABS_API_KEY"


class ApiKey(NamedTuple):
    """The operator's API key, and whether it was generated because the user gave none."""

    secret: str
    generated: bool

    def announcement(self) -> str:
        """Return the text that tells the user the key. A key that the user chose is never printed."""
        return f"Authorization: Bearer {self.secret}" if self.generated else f"the one in {VARIABLE}"


def operator_key() -> ApiKey:
    given = secret(VARIABLE)
    if not given:
        return ApiKey(secrets.token_hex(16), generated=True)
    if not re.fullmatch(r"[!-~]{1,256}", given):
        raise InputError(VARIABLE, "should be up to 256 ASCII characters without spaces, to fit in a header")
    return ApiKey(given, generated=False)
