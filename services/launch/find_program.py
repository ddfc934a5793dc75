"""Finding a program that was installed with this one, whether or not its folder is on the PATH."""

import shutil
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, files
from pathlib import Path

from protocol.errors import InputError


def program(distribution: str, name: str) -> Path:
    with suppress(PackageNotFoundError):
        for file in files(distribution) or ():
            if file.name == name and (path := Path(file.locate())).is_file():
                return path.resolve()
    if found := shutil.which(name):
        return Path(found)
    raise InputError(name, f"the program is not installed; pip install {distribution}")
