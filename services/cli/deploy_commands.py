"""`dabs compose` and `dabs secrets`: write the files that run a scenario in containers."""

from pathlib import Path
from typing import Annotated

from typer import Option

from protocol.errors import InputError
from services.cli import loading, options
from services.cli.display.problems import print_notes, writing
from services.cli.reader_options import NO_HINTS, Hints, with_hints


@with_hints
def compose(
    scenario: options.ScenarioName = None,
    traffic: options.TrafficFile = None,
    out: options.Deployment = Path(),
    kubernetes: Annotated[
        bool, Option("--kubernetes", help="Write Kubernetes manifests and their secrets, in place of the compose file.")
    ] = False,
    image: Annotated[str | None, Option(help="With --kubernetes, the name by which the cluster pulls DABS.")] = None,
    sites: options.SitesFile = None,
    start: options.Start = None,
    protocol: options.LinkProtocol = None,
    terrain: options.TerrainFiles = None,
    hints: Hints = NO_HINTS,
) -> None:
    """Write docker-compose.yml, or Kubernetes manifests, and the brokers' settings for a scenario."""
    from services.deploy import compose as for_compose
    from services.deploy import kubernetes as for_kubernetes

    if image is not None and not kubernetes:
        raise InputError("--image", "it goes with --kubernetes")
    loaded = loading.load(scenario, traffic, hints, sites, start, may_be_live=True, protocol=protocol, terrain=terrain)
    with writing(out):
        paths, notes = for_kubernetes.write(loaded, out, image) if kubernetes else (for_compose.write(loaded, out), [])
    print_notes(notes)
    print(*paths, sep="\n")


def secrets(
    out: options.Deployment = Path(),
    names: Annotated[
        list[str] | None, Option("--name", help="Another host name for the certificates. May be repeated.")
    ] = None,
) -> None:
    """Generate any passwords and certificates that a deployment does not have yet."""
    from services.deploy import kubernetes
    from services.deploy.credentials import make

    with writing(out):
        home = make(out, names or ())
        if kubernetes.has_secrets_manifest(out):
            kubernetes.write_secrets(out)
    print(f"The operator's key is in {home / 'api-key'}, and clients should trust {home / 'ca-cert'}")
