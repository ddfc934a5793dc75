"""Secrets, which come from the environment and never from a command line, where others could read them."""

import os
from pathlib import Path

from protocol.errors import InputError


def secret(variable: str) -> str | None:
    """Return the content of the file that `variable`_FILE names or, if that is not set, the value of `variable`."""
    if not (name := os.environ.get(f"{variable}_FILE")):
        return os.environ.get(variable) or None
    try:
        if content := Path(name).read_text(encoding="utf-8").strip():
            return content
        cause = "is empty"
    except (OSError, ValueError) as error:
        cause = f"cannot be read: {getattr(error, 'strerror', error)}"
    raise InputError(f"{variable}_FILE", f"{name} {cause}")
