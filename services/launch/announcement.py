"""How `dabs up` says where its network is: in words on the terminal, and as JSON for a program."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import NamedTemporaryFile

from protocol.errors import InputError
from services.launch.launch import Launch
from services.runtime.destination import NOWHERE
from services.runtime.ports import LOOPBACK


@dataclass(frozen=True)
class Announcement:
    """The addresses at which a network that has started can be reached."""

    launch: Launch
    url: str
    sbs_port: int
    beast_port: int | None
    mqtt_port: int | None = None
    mqtt_command: str | None = None

    def show(self) -> None:
        launch, url, key = self.launch, self.url, self.launch.key
        targets = ", ".join(each for each in launch.addresses.asterix if each != NOWHERE)
        lines = {
            "Scope": f"{url}/{f'#key={key.secret}' if key.generated else ''}",
            "REST": f"{url}/v1/tracks   (described at {url}/docs)",
            "Key": key.announcement(),
            "ASTERIX": targets and f"by UDP to {targets}",
            "SBS-1": f"{LOOPBACK}:{self.sbs_port}",
            "Beast": self.beast_port and f"{LOOPBACK}:{self.beast_port}",
            "MQTT": self.mqtt_command,
            "Logs": str(launch.state / "logs"),
        }
        print(*(f"{name:9}{text}" for name, text in lines.items() if text), sep="\n")
        print("Ctrl-C stops everything.", flush=True)

    @contextmanager
    def ready(self) -> Iterator[None]:
        """Keep the ready file, if one was asked for. It appears whole, and only its owner can read the key in it."""
        if (path := self.launch.ready_file) is None:
            yield
            return
        content = {
            "url": self.url,
            "key": self.launch.key.secret,
            "sbs_port": self.sbs_port,
            "beast_port": self.beast_port,
            "mqtt_port": self.mqtt_port,
            "logs": str((self.launch.state / "logs").resolve()),
            "pid": os.getpid(),
        }
        with NamedTemporaryFile("w", dir=path.parent, delete=False) as draft:
            draft.write(json.dumps(content) + "\n")
        Path(draft.name).replace(path)
        try:
            yield
        finally:
            path.unlink(missing_ok=True)


def clear_ready_file(path: Path) -> None:
    """Check that a ready file can be written, and remove one that a killed network left. No other file is touched."""
    try:
        if path.exists() and not (path.is_file() and path.read_bytes()[:8] in (b"", b'{"url": ')):
            raise InputError(path, "exists, and is not an earlier network's ready file; give --ready-file another name")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)
        NamedTemporaryFile(dir=path.parent).close()  # not the path itself, which a waiting program would read
    except OSError as error:
        raise InputError(path, f"cannot be written: {error.strerror}") from None
