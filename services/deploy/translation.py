"""Turns the services of our own compose file into Kubernetes objects, so that a deployment is described only once.

| in the compose file | in Kubernetes |
| --- | --- |
| a service | a Deployment; a Job if it is never restarted; a StatefulSet for the database |
| `expose`, `ports` | a Service |
| `networks` | network policies, by which a network's members reach only the ports that are exposed on it |
| `healthcheck` | probes |
| `depends_on` another's success | an init container that waits for it |
| mounted files; `secrets` | ConfigMaps; Secrets |
"""

import hashlib
import os
import re
from base64 import b64encode
from collections.abc import Iterator, Mapping
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import yaml

IMAGE = "dabs:local"

Manifest = dict[str, Any]
Service = dict[str, Any]

_OURS = {"app.kubernetes.io/part-of": "dabs"}
_NAME, _ROLE = "app.kubernetes.io/name", "app.kubernetes.io/component"
_IMAGE_USER = "10001:10001"  # the Dockerfile's
_DATABASE_VOLUME, _DATABASE_SIZE = "database", "10Gi"
_RESERVED = {"cpu": "100m", "memory": "256Mi"}
_STARTS_WITHIN_S = 600
_JOB_KEPT_S = 600  # after which applying the manifests runs it again
_VARIABLE = re.compile(r"\$(?:\$|\{(\w+):-([^}]*)\})")
_TRANSLATED = {
    *("image", "user", "command", "environment", "restart", "read_only", "cap_drop", "security_opt", "cpus"),
    *("mem_limit", "tmpfs", "volumes", "secrets", "networks", "expose", "ports", "healthcheck", "depends_on"),
}
# What the cluster, its nodes or the image settle for themselves.
_NOT_NEEDED = {"init", "pids_limit", "logging", "build", "pull_policy", "extra_hosts", "stop_signal"}


class Mounted(NamedTuple):
    files: Mapping[str, bytes]
    """By their paths in the deployment's folder."""
    scenario_is_in_image: bool


def manifest(api: str, kind: str, name: str, **content: object) -> Manifest:
    return {"apiVersion": api, "kind": kind, "metadata": {"name": name, "labels": _OURS}, **content}


def legal_name(name: str) -> str:
    """Return a name that Kubernetes takes. One that has to be changed gains a digest, so that it stays unique."""
    legal = re.sub(r"[^a-z0-9]+", "-", name).strip("-")
    return name if legal == name else f"{legal}-{_digest(name)}"


class Translation:
    """The Kubernetes objects that stand for one compose file. Variables come from the shell, as they do for Compose."""

    def __init__(self, compose_file: str, mounted: Mounted, image: str) -> None:
        document = _with_variables(yaml.safe_load(compose_file))
        self._services: dict[str, Service] = document["services"]
        self._networks: dict[str, dict[str, bool]] = document["networks"]
        self._mounted, self._image = mounted, image
        self._digest = _digest(sorted(mounted.files.items()))
        for name, service in self._services.items():
            if unknown := service.keys() - _TRANSLATED - _NOT_NEEDED:
                raise NotImplementedError(f"{name}: no translation of {', '.join(sorted(unknown))}")

    def configuration(self) -> Iterator[Manifest]:
        sources = (source for service in self._services.values() for source, _ in self._mounted_files(service))
        for source in dict.fromkeys(sources):
            files = self._files_under(source)
            if source.endswith((".conf", ".acl")):
                content = {"data": {key: data.decode() for key, (_, data) in files.items()}}
            else:
                content = {"binaryData": {key: b64encode(data).decode() for key, (_, data) in files.items()}}
            yield manifest("v1", "ConfigMap", _config_name(source), **content)

    def network(self) -> Iterator[Manifest]:
        for name, service in self._services.items():
            if ports := _ports_of(service):
                listed = [{"name": f"tcp-{port}", "port": port} for port in ports]
                spec: dict[str, Any] = {"selector": _OURS | {_NAME: name}, "ports": listed}
                if _role_of(service) == "gateway":  # the front picks a gateway, and even one that is not ready answers
                    spec["publishNotReadyAddresses"] = True
                yield manifest("v1", "Service", name, spec=spec)
        names = [{"protocol": protocol, "port": 53} for protocol in ("UDP", "TCP")]
        yield _policy("nothing-but-names", _OURS, ingress=[], egress=[{"ports": names}])
        for network, settings in self._networks.items():
            members = {name: service for name, service in self._services.items() if network in service["networks"]}
            if not settings.get("internal"):
                yield _policy(f"{network}-out", _label_of(network), egress=[{}])
                for name, service in members.items():
                    if "ports" in service:
                        yield _policy(f"{network}-to-{name}", _OURS | {_NAME: name}, ingress=[_to_ports(service)])
            for name, service in members.items():
                if "expose" in service and settings.get("internal", False) != self._faces_outwards(service):
                    server, clients = _OURS | {_NAME: name}, _label_of(network)
                    inwards = {"from": [{"podSelector": {"matchLabels": clients}}], **_to_ports(service)}
                    outwards = {"to": [{"podSelector": {"matchLabels": server}}], **_to_ports(service)}
                    yield _policy(f"{name}-from-{network}", server, ingress=[inwards])
                    yield _policy(f"{network}-to-{name}", clients, egress=[outwards])

    def workloads(self) -> Iterator[Manifest]:
        for name, service in self._services.items():
            own = _OURS | {_NAME: (name := legal_name(name))}
            labels = own | {_ROLE: _role_of(service)}
            labels |= {key: value for each in service["networks"] for key, value in _label_of(each).items()}
            # A change to any mounted file starts every pod again, since all must fly the same scenario.
            about = {"labels": labels, "annotations": {"dabs/configuration": self._digest}}
            template = {"metadata": about, "spec": self._pod(name, service)}
            spec: dict[str, Any] = {"replicas": 1, "selector": {"matchLabels": own}, "template": template}
            if service["restart"] == "no":  # a Job cannot be changed, so a changed one needs a new name
                spec = {"backoffLimit": 2, "ttlSecondsAfterFinished": _JOB_KEPT_S, "template": template}
                yield manifest("batch/v1", "Job", f"{name}-{_digest(template)}", spec=spec)
            elif _holds_the_database(service):
                claim = {"accessModes": ["ReadWriteOnce"], "resources": {"requests": {"storage": _DATABASE_SIZE}}}
                claims = [{"metadata": {"name": _DATABASE_VOLUME}, "spec": claim}]
                spec |= {"serviceName": name, "volumeClaimTemplates": claims}
                yield manifest("apps/v1", "StatefulSet", name, spec=spec)
            elif _role_of(service) == "front":  # it keeps no state, so that one can stand in for another
                yield manifest("apps/v1", "Deployment", name, spec=spec | {"replicas": 2})
            else:  # two pods of one site, or of one broker, must never run at once
                yield manifest("apps/v1", "Deployment", name, spec=spec | {"strategy": {"type": "Recreate"}})

    def _faces_outwards(self, service: Service) -> bool:
        """Return whether a service is on a network that is not internal. It then exposes its ports only there."""
        return not all(self._networks[each].get("internal") for each in service["networks"])

    def _pod(self, name: str, service: Service) -> dict[str, Any]:
        user, group = map(int, service.get("user", _IMAGE_USER).split(":"))
        volumes: dict[str, dict[str, Any]] = {}
        needs = service.get("depends_on", {})
        awaited = [e for e in needs if isinstance(needs, dict) and "successfully" in needs[e]["condition"]]
        waits = [self._container(f"after-{each}", _waiting_for(self._services[each]), volumes) for each in awaited]
        return {
            "restartPolicy": "Never" if service["restart"] == "no" else "Always",
            "automountServiceAccountToken": False,
            "enableServiceLinks": False,
            "securityContext": {
                "runAsNonRoot": True,
                "runAsUser": user,
                "runAsGroup": group,
                "fsGroup": group,
                "fsGroupChangePolicy": "OnRootMismatch",
                "seccompProfile": {"type": "RuntimeDefault"},
            },
            **({"affinity": _apart(role)} if (role := _role_of(service)) in ("gateway", "front") else {}),
            **({"initContainers": waits} if waits else {}),
            "containers": [self._container(name, service, volumes) | _probes(service)],
            "volumes": [{"name": volume, **source} for volume, source in volumes.items()],
        }

    def _container(self, name: str, service: Service, volumes: dict[str, dict[str, Any]]) -> dict[str, Any]:
        """Return a container, and add what it mounts to its pod's `volumes`."""
        mounts: list[dict[str, Any]] = []
        environment = dict(service.get("environment", {}))

        def mount(volume: str, path: str, source: dict[str, Any] | None, **how: object) -> None:
            mounts.append({"name": volume, "mountPath": path, **how})
            volumes.update({volume: source} if source else {})

        for path in (each.partition(":")[0] for each in service["tmpfs"]):
            mount(PurePosixPath(path).name, path, {"emptyDir": {"medium": "Memory", "sizeLimit": "64Mi"}})
        for source, target in self._mounted_files(service):
            files, config = self._files_under(source), _config_name(source)
            items = [{"key": key, "path": path} for key, (path, _) in files.items()]
            one_file = {"subPath": items[0]["path"]} if source in self._mounted.files else {}
            mount(config, target, {"configMap": {"name": config, "items": items}}, readOnly=True, **one_file)
        for source, target, *_ in (each.split(":") for each in service.get("volumes", ()) if each[0] != "."):
            if source == _DATABASE_VOLUME:
                mount(source, target, None)
                environment["PGDATA"] = f"{target}/pgdata"  # the volume itself is root's, and may not be empty
            else:  # a sensor's map and shelved traffic, which must not tie it to one node
                mount("state", target, {"emptyDir": {"sizeLimit": "2Gi"}})
        if "secrets" in service:
            secrets = [
                {"secret": {"name": legal_name(e), "items": [{"key": e, "path": e}]}} for e in service["secrets"]
            ]
            projected = {"projected": {"defaultMode": 0o440, "sources": secrets}}
            mount(f"secrets-of-{name}", "/run/secrets", projected, readOnly=True)
        is_ours, memory = service["image"] == IMAGE, f"{service['mem_limit'].upper()}i"
        return {
            "name": name,
            "image": self._image if is_ours else service["image"],
            "imagePullPolicy": "IfNotPresent",
            "args": service["command"],  # as in Compose, the image's entry point stays
            "env": [{"name": key, "value": value} for key, value in environment.items()],
            "ports": [{"containerPort": port} for port in _ports_of(service)],
            "resources": {"requests": _RESERVED, "limits": {"cpu": str(service["cpus"]), "memory": memory}},
            "securityContext": {
                "readOnlyRootFilesystem": service["read_only"],
                "allowPrivilegeEscalation": "no-new-privileges:true" not in service["security_opt"],
                "capabilities": {"drop": service["cap_drop"]},
            },
            "volumeMounts": mounts,
        }

    def _mounted_files(self, service: Service) -> Iterator[tuple[str, str]]:
        """Yield each file or folder of the deployment that a service mounts, and where."""
        for source, target, *_ in (each.split(":") for each in service.get("volumes", ())):
            if source.startswith("./") and not (target == "/scenario" and self._mounted.scenario_is_in_image):
                yield source.removeprefix("./"), target

    def _files_under(self, source: str) -> dict[str, tuple[str, bytes]]:
        """Return the path below `source` and the content of each file there, by a key that a ConfigMap takes."""
        if source in self._mounted.files:
            return {(name := PurePosixPath(source).name): (name, self._mounted.files[source])}
        below = {p.removeprefix(f"{source}/"): e for p, e in self._mounted.files.items() if p.startswith(f"{source}/")}
        return {path if "/" not in path else f"file-{_digest(path)}": (path, data) for path, data in below.items()}


def _probes(service: Service) -> dict[str, Any]:
    """Return a service's probes. They restart it for its own failure, but not for a broker's or a gateway's."""
    check = service["healthcheck"]
    if check.get("disable"):
        return {}
    kind, *test = check["test"]
    period_s, timeout_s = (int(check[key].removesuffix("s")) for key in ("interval", "timeout"))
    probe = {"periodSeconds": period_s, "timeoutSeconds": timeout_s, "failureThreshold": check["retries"]}
    ready = probe | {"exec": {"command": ["sh", "-c", *test] if kind == "CMD-SHELL" else test}}
    if _role_of(service) == "airspace":
        return {"readinessProbe": ready}
    alive = ready
    if _role_of(service) == "front":
        alive = probe | {"tcpSocket": {"port": _ports_of(service)[0]}}
    elif _role_of(service) == "gateway":
        alive = probe | {"httpGet": {"scheme": "HTTPS", "port": _ports_of(service)[0], "path": "/healthz"}}
    return {
        "startupProbe": alive | {"failureThreshold": _STARTS_WITHIN_S // period_s},
        "readinessProbe": ready,
        "livenessProbe": alive | {"periodSeconds": 3 * period_s},
    }


def _role_of(service: Service) -> str:
    """Return the command of DABS that a service runs, or else its program."""
    command: list[str] = service["command"]
    return command[1] if command[0] == "dabs" else command[0]


def _apart(role: str) -> dict[str, Any]:
    """Return the affinity that puts a role's pods on different nodes, where the cluster has enough."""
    term = {"labelSelector": {"matchLabels": _OURS | {_ROLE: role}}, "topologyKey": "kubernetes.io/hostname"}
    wish = {"weight": 100, "podAffinityTerm": term}
    return {"podAntiAffinity": {"preferredDuringSchedulingIgnoredDuringExecution": [wish]}}


def _waiting_for(migration: Service) -> Service:
    """Return a service that waits until `dabs migrate` has finished. Its only secret is the database's password."""
    settings = {key: value for key, value in migration["environment"].items() if "MAP_READER" not in key}
    command = [*migration["command"], "--by-another"]
    return migration | {"command": command, "environment": settings, "secrets": ["database-password"]}


def _holds_the_database(service: Service) -> bool:
    return any(each.startswith(f"{_DATABASE_VOLUME}:") for each in service.get("volumes", ()))


def _ports_of(service: Service) -> list[int]:
    return [int(each.rpartition(":")[2]) for key in ("expose", "ports") for each in service.get(key, ())]


def _to_ports(service: Service) -> dict[str, Any]:
    return {"ports": [{"protocol": "TCP", "port": port} for port in _ports_of(service)]}


def _label_of(network: str) -> dict[str, str]:
    return {f"dabs/network-{network}": "member"}


def _policy(name: str, pods: Mapping[str, str], **rules: list[dict[str, Any]]) -> Manifest:
    spec = {"podSelector": {"matchLabels": pods}, "policyTypes": [way.title() for way in rules], **rules}
    return manifest("networking.k8s.io/v1", "NetworkPolicy", name, spec=spec)


def _config_name(source: str) -> str:
    return PurePosixPath(source).name.replace(".", "-")


def _with_variables(value: Any) -> Any:
    """Replace `${NAME:-default}` and `$$` throughout a document, as Compose does."""
    if isinstance(value, dict):
        return {key: _with_variables(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_with_variables(each) for each in value]
    if isinstance(value, str):
        return _VARIABLE.sub(lambda found: os.environ.get(found[1]) or found[2] if found[1] else "$", value)
    return value


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:8]
