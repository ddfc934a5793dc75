"""The `dabs_network` fixture. pytest loads this module by itself once dabs-client is installed."""

import os
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack
from typing import Any

import pytest

from dabs_client.errors import CommandError
from dabs_client.testing import command
from dabs_client.testing.network import Network

_NETWORKS = pytest.StashKey[list[Network]]()
_HELP = "The command that starts DABS. By default DABS_COMMAND, or `dabs` on the PATH."


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("dabs").addoption("--dabs-command", metavar="COMMAND", help=_HELP)
    parser.addini("dabs_command", _HELP)


@pytest.fixture
def dabs_network(
    request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory
) -> Iterator[Callable[..., Network]]:
    """Start a paused DABS network with `dabs_network(scenario)`. It is stopped when the test ends.

    The scenario is a file, beside the test or under the working directory; a built-in name; or TOML text.
    """
    networks: list[Network] = request.node.stash.setdefault(_NETWORKS, [])

    def start(scenario: str | os.PathLike[str], *, asterix: str | Sequence[str] = (), timeout_s: float = 60) -> Network:
        __tracebackhide__ = True
        beside_the_test = request.path.parent / scenario
        try:
            network = Network(
                beside_the_test if os.path.isfile(beside_the_test) else scenario,  # noqa: PTH113 (it may be text)
                asterix=asterix,
                command=_dabs_command(request.config),
                folder=tmp_path_factory.mktemp("dabs"),
                timeout_s=timeout_s,
            )
        except CommandError as error:
            raise error.with_traceback(None) from None  # the message is dabs's own, and the frames add nothing
        stopping.callback(network.close)
        networks.append(network)
        return network

    with ExitStack() as stopping:
        yield start


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    for network in item.stash.get(_NETWORKS, []) if report.failed else ():
        failure: Any = report.longrepr
        if hasattr(failure, "addsection"):  # this reaches JUnit files too
            failure.addsection("DABS network", network.failure_report())
        else:
            report.sections.append(("DABS network", network.failure_report()))
    return report


def _dabs_command(config: pytest.Config) -> list[str]:
    """A relative path starts from the ini file's folder if it was set there, and otherwise from where pytest began."""
    option, setting = config.getoption("dabs_command"), config.getini("dabs_command")
    if setting and not option:
        return command.find(setting, config.inipath.parent if config.inipath else config.invocation_params.dir)
    return command.find(option, config.invocation_params.dir)
