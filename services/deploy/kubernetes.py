"""`dabs compose --kubernetes`: writes a scenario's deployment as plain manifests, for `kubectl apply`."""

import re
from base64 import b64encode
from collections.abc import Iterable
from pathlib import Path

import yaml

from protocol.errors import InputError
from services.deploy import compose, credentials, translation
from services.deploy.compose import COMPOSE_FILE, FOLDER
from services.deploy.translation import Manifest, Mounted, Translation
from simulation.scenario.scenario import Scenario

SECRETS_FILE = "secrets.yaml"
SCENARIO_IMAGE = "dabs-scenario:local"

# `kubectl apply` repeats an object in one of its own annotations, which may hold 256 KiB.
_MOST_SCENARIO_BYTES = 150_000
_DOCKERFILE = f"ARG DABS={translation.IMAGE}\nFROM $DABS\nCOPY {FOLDER}/scenario /scenario\n"
_NOT_IN_GIT = f"/{SECRETS_FILE}\n/{FOLDER}/secrets/\n"
_IMAGE = re.compile(r"[A-Za-z0-9][\w.:/@-]{0,400}", re.ASCII)


def write(scenario: Scenario, folder: Path, image: str | None) -> tuple[list[Path], list[str]]:
    """Write the manifests, and any secrets that are missing. Return the paths written, and notes for the user."""
    if image is not None and not _IMAGE.fullmatch(image):
        raise InputError("--image", f"{image!r:.60} is not the name of an image, such as registry.example/dabs:1")
    if (folder / COMPOSE_FILE).exists():
        raise InputError(folder, f"kubectl would take its {COMPOSE_FILE} for a manifest; choose a folder with --out")
    description = compose.describe(scenario)
    names = "configuration.yaml", "network.yaml", "workloads.yaml"
    compose.check_replaceable(folder / name for name in (*names, SECRETS_FILE, "Dockerfile", ".dockerignore"))
    compose.put_files(folder, description.settings | {".gitignore": _NOT_IN_GIT})
    compose.copy_data(scenario, description, folder)

    mounted, notes, files = {name: (folder / name).read_bytes() for name in description.settings}, [], {}
    data = _data_files(scenario, description, folder)
    size = sum(path.stat().st_size for path in data) + len(mounted.get(f"{FOLDER}/scenario/scenario.toml", b""))
    if is_in_image := size > _MOST_SCENARIO_BYTES:
        image = image or SCENARIO_IMAGE
        files = {"Dockerfile": _DOCKERFILE, ".dockerignore": f"*\n!{FOLDER}/scenario\n"}
        notes.append(
            f"the scenario's {size:,} bytes are too many for a ConfigMap, so it goes in an image:"
            f" docker build --tag {image} {folder}"
        )
    else:
        mounted |= {path.relative_to(folder).as_posix(): path.read_bytes() for path in data}
        for name in "Dockerfile", ".dockerignore":
            (folder / name).unlink(missing_ok=True)
    manifests = Translation(description.compose_file, Mounted(mounted, is_in_image), image or translation.IMAGE)
    parts = manifests.configuration(), manifests.network(), manifests.workloads()
    written = compose.put_files(folder, dict(zip(names, map(_as_yaml, parts), strict=True)) | files)
    credentials.make(folder, ())
    return [*written, write_secrets(folder)], notes


def has_secrets_manifest(folder: Path) -> bool:
    return (folder / SECRETS_FILE).is_file() and compose.is_ours(folder / SECRETS_FILE)


def write_secrets(folder: Path) -> Path:
    """Write a Secret for each file that a workload mounts. The authority's own key is not one of those."""
    wanted = {
        source["secret"]["name"]: source["secret"]["items"][0]["key"]
        for workload in yaml.safe_load_all((folder / "workloads.yaml").read_text(encoding="utf-8"))
        for volume in workload["spec"]["template"]["spec"]["volumes"]
        for source in volume.get("projected", {}).get("sources", ())
    }
    secrets = (
        translation.manifest(
            "v1", "Secret", name, data={file: b64encode((folder / FOLDER / "secrets" / file).read_bytes()).decode()}
        )
        for name, file in wanted.items()
    )
    text, path = compose.marked(_as_yaml(secrets)), folder / SECRETS_FILE
    path.touch(0o600)
    path.chmod(0o600)
    path.write_text(text, encoding="utf-8")
    return path


def _data_files(scenario: Scenario, description: compose.Description, folder: Path) -> list[Path]:
    """Return the files of the traffic and the terrain, but none that an earlier scenario has left there."""
    home = folder / FOLDER / "scenario"
    tops = [home / "traffic"] * bool(description.traffic) + [home / "terrain"] * bool(scenario.terrain)
    return sorted(path for top in tops for path in (top, *top.rglob("*")) if path.is_file())


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: object) -> bool:
        return True

    def represent_text(self, text: str) -> yaml.ScalarNode:
        """Quote any text that Kubernetes's reader might take for a number or a truth, such as a site called 1E3."""
        is_plain = re.match(r"[A-Za-z/]", text) and text.lower() not in ("y", "n")
        return self.represent_scalar("tag:yaml.org,2002:str", text, "|" if "\n" in text else None if is_plain else '"')


_Dumper.add_representer(str, _Dumper.represent_text)


def _as_yaml(manifests: Iterable[Manifest]) -> str:
    return yaml.dump_all(manifests, Dumper=_Dumper, sort_keys=False, width=120)
