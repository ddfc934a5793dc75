"""A real PostgreSQL server on loopback, and empty databases in it."""

import os
import shutil
import socket
import subprocess
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import psycopg

from tests.prerequisites import skip_for_want_of

_NOBODY = 65534


def programs():
    """Debian keeps them off the path."""
    found = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True), shutil.which("initdb")]
    return Path(found[0]).resolve().parent if found[0] else skip_for_want_of("initdb")


@contextmanager
def server():
    """Gives a function that makes a database and returns its URL."""
    bin_folder, numbers = programs(), count()
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with TemporaryDirectory() as folder:
        user = _NOBODY if os.geteuid() == 0 else None  # it will not run as root
        os.chown(folder, user or -1, -1)

        def call(program, *arguments):
            command = [bin_folder / program, "--pgdata", f"{folder}/data", *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        def new_database():
            with psycopg.connect(f"{url}/postgres", autocommit=True) as connection:
                connection.execute(f"CREATE DATABASE {(name := f'test_{next(numbers)}')}")
            return f"{url}/{name}"

        url = f"postgresql://dabs@127.0.0.1:{port}"
        call("initdb", "--username=dabs", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync")
        call("pg_ctl", "start", "--log=log", "--options", f"-p {port} -h 127.0.0.1 -k {folder} -F")
        try:
            yield new_database
        finally:
            call("pg_ctl", "stop", "--mode=immediate")
