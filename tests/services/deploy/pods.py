"""Kubernetes objects, run without a cluster, by the same means as the compose file's services.

The pods share one flat network, on which only the Services have names, and the network policies are applied as
firewall rules. Each container has the user, arguments, environment and volumes that its manifest gives it.
"""

import os
import subprocess
from base64 import b64decode
from pathlib import Path

from tests.services.deploy.containers import Containers, call


def of_kind(objects, *kinds):
    return [each for each in objects if each["kind"] in kinds]


def pods_of(objects):
    """Return each pod's template, by a name for the pod."""
    return {
        each["spec"]["template"]["spec"]["containers"][0]["name"] + f"-{n + 1}" * bool(n): each["spec"]["template"]
        for each in of_kind(objects, "Deployment", "StatefulSet", "Job")
        for n in range(each["spec"].get("replicas", 1))
    }


def selects(labels, pod):
    return pod is not None and labels.items() <= pod["metadata"]["labels"].items()


def allows(objects, source, target, port):
    """Return whether the policies let one pod open a TCP connection to another. None is a host outside the cluster."""

    def lets(pod, way, side, peer):
        specs = (each["spec"] for each in of_kind(objects, "NetworkPolicy"))
        own = [e for e in specs if way.title() in e["policyTypes"] and selects(e["podSelector"]["matchLabels"], pod)]
        return not own or any(
            (not rule.get(side) or any(selects(each["podSelector"]["matchLabels"], peer) for each in rule[side]))
            and (not rule.get("ports") or {"protocol": "TCP", "port": port} in rule["ports"])
            for policy in own
            for rule in policy.get(way, ())
        )

    return lets(source, "egress", "to", target) and lets(target, "ingress", "from", source)


class Pods(Containers):
    def __init__(self, folder, installed, objects):
        self.folder, self._objects, self.pods = folder, objects, pods_of(objects)
        services = {name: self._service(name, pod["spec"]["containers"][0]) for name, pod in self.pods.items()}
        super().__init__(folder, installed, {"services": services, "networks": ["pods"]})

    def start_init_container(self, name):
        """It is known afterwards as `name`-init."""
        main, (container,) = self.services[name], self.pods[name]["spec"]["initContainers"]
        self.services[name] = self._service(name, container)
        self.start(name, as_name=f"{name}-init")
        self.services[name] = main

    def probe(self, name, kind):
        return self.pods[name]["spec"]["containers"][0].get(kind)

    def passes(self, name, command):
        return subprocess.run(self._inside(name, command, name), capture_output=True).returncode == 0

    def address(self, name):
        return f"10.90.1.{list(self.pods).index(name) + 1}"

    def _wire(self):
        super()._wire()
        hosts = "127.0.0.1 localhost\n" + "".join(
            f"{self.address(name)} {service['metadata']['name']}\n"
            for service in of_kind(self._objects, "Service")
            for name, pod in self.pods.items()
            if selects(service["spec"]["selector"], pod)
        )
        self._hosts = dict.fromkeys(self.pods, hosts)
        for name, target in self.pods.items():
            ports = (each["containerPort"] for each in target["spec"]["containers"][0].get("ports", ()))
            rules = "".join(
                f"ip saddr {self.address(source)} tcp dport {port} accept; "
                for port in ports
                for source, pod in self.pods.items()
                if allows(self._objects, pod, target, port)
            )
            others = 'iifname "pods" tcp flags & (syn | ack) == syn drop'
            table = f"table inet policies {{\nchain input {{ type filter hook input priority 0; {rules}{others}; }}\n}}"
            call("ip", "netns", "exec", self.namespace(name), "nft", "--file", "-", input=f"{table}\n")

    def _service(self, name, container):
        pod = self.pods[name]["spec"]
        context, volumes, mounts = pod["securityContext"], {each["name"]: each for each in pod["volumes"]}, []
        for mount in container["volumeMounts"]:
            path = self._filled(self.folder / "pods" / name / mount["name"], volumes.get(mount["name"], {}), context)
            mode = "ro" if mount.get("readOnly") else "rw"
            mounts.append(f"{path / mount.get('subPath', '')}:{mount['mountPath']}:{mode}")
        return {
            "image": container["image"],
            "user": f"{context['runAsUser']}:{context['runAsGroup']}",
            "command": container["args"],
            "environment": {each["name"]: each["value"] for each in container.get("env", ())},
            "volumes": mounts,
            "networks": ["pods"],
            "tmpfs": [],
            "secrets": [],
        }

    def _filled(self, folder, volume, context):
        """Make a volume as a kubelet does: it is root's, and belongs to the pod's `fsGroup`."""
        folder.mkdir(parents=True, exist_ok=True)
        os.chown(folder, 0, context["fsGroup"])
        folder.chmod(0o2775)
        sources = [("ConfigMap", volume["configMap"])] if "configMap" in volume else []
        sources += [("Secret", each["secret"]) for each in volume.get("projected", {}).get("sources", ())]
        for kind, source in sources:
            (held,) = (each for each in of_kind(self._objects, kind) if each["metadata"]["name"] == source["name"])
            encoded = held.get("data" if kind == "Secret" else "binaryData", {})
            for key, path in ((each["key"], Path(folder, each["path"])) for each in source["items"]):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(b64decode(encoded[key]) if key in encoded else held["data"][key].encode())
                path.chmod(volume.get("projected", source)["defaultMode"])
        return folder
