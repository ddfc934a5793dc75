"""A network that advances only when a test steps it."""

import json
import math
import os
import shlex
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from http import HTTPStatus
from pathlib import Path
from typing import Any, Self

from dabs_client.asterix.decoder import Decoder, Plot
from dabs_client.client import Client
from dabs_client.errors import ApiError, CommandError, DabsError, RequirementError, UnreachableError
from dabs_client.testing import command as commands
from dabs_client.testing.tables import Table, as_file

_TICKS_PER_S = 8
_PIECE_TICKS = 10 * _TICKS_PER_S  # the gateway keeps only so many datagrams, so a long step is taken in pieces
_FULL_PAGE = 5000
_DYING_S = 2.0  # a process closes its sockets a little before its exit status can be read
_SAVING_ERRORS = DabsError, OSError, RuntimeError  # httpx raises the last if the test has closed the client
_TRACK_COLUMNS = "time_s", "track_id", "lat", "lon", "altitude_ft"
_ALERT_COLUMNS = "time_s", "track_id", "other_id"


class Step(list[Plot]):
    """The plots of one step, in the order sent. `datagrams` is the ASTERIX itself, service messages included."""

    def __init__(self, plots: Iterable[Plot], datagrams: list[bytes]) -> None:
        super().__init__(plots)
        self.datagrams = datagrams


class Network:
    """A DABS network in lockstep, paused at time 0. Close it, or use it in a `with` statement.

    `scenario` is a file, the name of a built-in scenario, or TOML text. `asterix` is one or more HOST:PORT to which
    the datagrams are also sent by UDP. Logs and results go in `folder`, which by default is a temporary one that is
    removed unless the `with` block raised.
    """

    def __init__(
        self,
        scenario: str | os.PathLike[str],
        *,
        asterix: str | Sequence[str] = (),
        command: commands.CommandLine | None = None,
        folder: str | os.PathLike[str] | None = None,
        timeout_s: float = 60.0,
    ) -> None:
        self._dabs = commands.find(command)
        self.folder = Path(folder or tempfile.mkdtemp(prefix="dabs-")).absolute()
        self.folder.mkdir(parents=True, exist_ok=True)
        self.time_s = 0.0
        """The scenario's time at the end of the last `step`."""
        self._is_temporary, self._is_open, self._scores = folder is None, True, 0
        self._saved: tuple[Path, float] | None = None
        destinations = [asterix] if isinstance(asterix, str) else asterix or ["none"]
        options = ["--lockstep", "--port=0", "--sbs-port=0", "--beast-port=0", f"--state={self.folder / 'state'}"]
        options += [f"--asterix={each}" for each in destinations]
        with ExitStack() as started:
            started.callback(self._remove_temporary_folder)
            self._server = commands.Server([*self._dabs, "up", self._argument_for(scenario), *options], self.folder)
            started.callback(self._server.stop)
            ready = self._server.wait_until_ready(timeout_s)
            self.url: str = ready["url"]
            self.key: str = ready["key"]
            self.sbs_port: int = ready["sbs_port"]
            self.beast_port: int | None = ready["beast_port"]
            """None unless the scenario has an ADS-B station."""
            self.logs = self.folder / str(ready["logs"])
            self.client = started.enter_context(Client(self.url, self.key, timeout_s=timeout_s))
            self._decoder = Decoder(start_unix_s=self.client.asterix()["start_unix_s"])
            self._next_datagram = 0
            self._stopping = started.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if isinstance(error, Exception):
            self._is_temporary = False
            error.add_note(self.failure_report())
        self.close()

    def close(self) -> None:
        """Stop the network. Its scenario is saved first, since a test may yet fail."""
        if self._is_open:
            self._is_open = False
            with self._stopping, suppress(*_SAVING_ERRORS):
                self.save_scenario()

    def step(self, seconds: float) -> Step:
        """Advance by `seconds`, rounded up to 1/8 s, and return all that was sent since the last step."""
        if not 0 < seconds < math.inf:
            raise ValueError(f"a step should be above 0 s and finite, not {seconds}")
        ticks, datagrams = math.ceil(seconds * _TICKS_PER_S), []
        try:
            self._learn_sensors()
            for done in range(0, ticks, _PIECE_TICKS):
                self.time_s = self.client.step(min(ticks - done, _PIECE_TICKS) / _TICKS_PER_S)["time_s"]
                datagrams += self._new_datagrams()
        except UnreachableError as error:
            if ending := self._server.ending(within_s=_DYING_S):
                raise CommandError(ending) from error
            raise
        return Step((plot for each in datagrams for plot in self._decoder.decode(each)), datagrams)

    def save_scenario(self) -> Path:
        """Write the scenario that flies this run again, with every command and fault so far, and return its path."""
        path, text = self.folder / "as-flown.toml", self.client.scenario()
        path.write_text(text, encoding="utf-8")
        self._saved = path, self.client.clock()["time_s"]
        return path

    def score(
        self, tracks: Table, *, alerts: Table | None = None, require: str | Sequence[str] = (), **terms: float | str
    ) -> dict[str, Any]:
        """Judge a tracker's output against the truth of the run so far, and return `dabs score`'s score.json.

        `tracks` is a file, or rows with `time_s`, `track_id`, `lat`, `lon` and `altitude_ft`. A missed requirement,
        such as "position_rms_m<=100", raises RequirementError. `terms` are the command's other options: `cutoff_m=500`.
        """
        if not (time_s := self.client.clock()["time_s"]):
            raise ValueError("there is nothing to score until the network has been stepped")
        self._scores += 1
        folder = Path(tempfile.mkdtemp(prefix=f"score-{self._scores}-", dir=self.folder))
        options = [f"--tracks={as_file(tracks, folder / 'tracks.csv', _TRACK_COLUMNS)}", f"--out={folder}"]
        if alerts is not None:
            options.append(f"--alerts={as_file(alerts, folder / 'alerts.csv', _ALERT_COLUMNS)}")
        options += [f"--require={each}" for each in ([require] if isinstance(require, str) else require)]
        options += [f"--{name.replace('_', '-')}={value}" for name, value in terms.items()]
        out = folder / "run"
        self._finish(self._run_command(self.save_scenario(), time_s, out), out / "summary.json")
        status, printed = self._finish([*self._dabs, "score", str(out), *options], folder / "score.json")
        if status:
            raise RequirementError(printed)
        return dict(json.loads((folder / "score.json").read_text(encoding="utf-8")))

    def failure_report(self) -> str:
        """Save the scenario, and return text that says where it and the logs are, and how to replay the run."""
        lines = [f"logs: {self.logs}", f"output: {self._server.output}"]
        if self._is_open:
            try:
                self.save_scenario()
            except _SAVING_ERRORS as error:
                return "\n".join([*lines, f"the scenario could not be saved: {self._server.ending() or error}"])
        if self._saved is None:
            return "\n".join([*lines, "the scenario could not be saved"])
        (path, time_s), out = self._saved, self.folder / "run"
        lines += [f"scenario, as flown to {time_s} s: {path}"]
        lines += [f"fly it again: {shlex.join(self._run_command(path, time_s or 1 / _TICKS_PER_S, out))}"]
        lines += [f"then send it by UDP: {shlex.join([*self._dabs, 'replay', str(out), '--to', '127.0.0.1:8600'])}"]
        return "\n".join(lines)

    def _argument_for(self, scenario: str | os.PathLike[str]) -> str:
        if os.path.exists(scenario):  # noqa: PTH110 (Path.exists raises for text that is too long to be a name)
            return str(Path(scenario).absolute())
        if isinstance(scenario, str) and ("\n" in scenario or "=" in scenario):
            (self.folder / "given.toml").write_text(scenario, encoding="utf-8")
            return str(self.folder / "given.toml")
        return os.fspath(scenario)

    def _learn_sensors(self) -> None:
        """Tell the decoder of the sites, which a test may add or move. A simulated outage leaves it as it was."""
        try:
            self._decoder.add_sensors(self.client.sensors()["sensors"])
        except ApiError as error:
            if error.status != HTTPStatus.SERVICE_UNAVAILABLE:
                raise

    def _new_datagrams(self) -> list[bytes]:
        datagrams: list[bytes] = []
        while True:
            page = self.client.asterix(after=self._next_datagram)
            datagrams += map(bytes.fromhex, page["datagrams"])
            self._next_datagram = page["next"]
            if len(page["datagrams"]) < _FULL_PAGE:
                return datagrams

    def _run_command(self, scenario: Path, time_s: float, out: Path) -> list[str]:
        return [*self._dabs, "run", str(scenario), "--duration", str(time_s), "--out", str(out)]

    def _finish(self, command: list[str], result: Path) -> tuple[int, str]:
        """Run a command that should write `result`. Status 1 with a result is a verdict, not a failure to run."""
        ended = commands.run(command, self.folder)
        if ended.returncode not in (0, 1) or not result.exists():
            raise CommandError(f"`{shlex.join(command)}` ended with status {ended.returncode}:\n{ended.stdout.strip()}")
        return ended.returncode, ended.stdout.strip()

    def _remove_temporary_folder(self) -> None:
        if self._is_temporary:
            shutil.rmtree(self.folder, ignore_errors=True)
