"""A real kube-apiserver and its etcd, on loopback. With no node and no controller, it only checks and stores."""

import secrets
import ssl
import subprocess
from contextlib import ExitStack, contextmanager

import httpx
import yaml
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.live import PATIENCE_S, eventually
from tests.prerequisites import needs
from tests.services.deploy.test_logins import free_port


class ApiServer:
    def __init__(self, http):
        self.http = http

    def new_namespace(self, name):
        """Its pods must meet the strictest of the Pod Security Standards."""
        labels = {f"pod-security.kubernetes.io/{mode}": "restricted" for mode in ("enforce", "warn")}
        body = {"metadata": {"name": name, "labels": labels}}
        self.http.post("/api/v1/namespaces", json=body).raise_for_status()

    def apply(self, namespace, text):
        """Send one object's YAML as it stands, so that the server's own reader has to make sense of it."""
        manifest = yaml.safe_load(text)
        group = ("/apis/" if "/" in manifest["apiVersion"] else "/api/") + manifest["apiVersion"]
        kinds = self.http.get(group).json()["resources"]
        plural = next(each["name"] for each in kinds if each["kind"] == manifest["kind"])
        return self.http.patch(
            f"{group}/namespaces/{namespace}/{plural}/{manifest['metadata']['name']}",
            params={"fieldManager": "test", "fieldValidation": "Strict"},
            headers={"Content-Type": "application/apply-patch+yaml"},
            content=text,
        )

    def apply_folder(self, namespace, folder):
        """Return the objects as the server holds them. It must take each without so much as a warning."""
        texts = [text for path in sorted(folder.glob("*.y*ml")) for text in path.read_text().split("\n---\n")]
        answers = [self.apply(namespace, f"{text}\n") for text in texts]
        assert [each.text for each in answers if each.is_error] == []
        assert [each.headers["warning"] for each in answers if "warning" in each.headers] == []
        return [each.json() for each in answers]


@contextmanager
def api_server(folder):
    needs("etcd", "kube-apiserver")
    key, token, port = folder / "signing-key", secrets.token_hex(), free_port()
    pem = serialization.Encoding.PEM, serialization.PrivateFormat.TraditionalOpenSSL, serialization.NoEncryption()
    key.write_bytes(ec.generate_private_key(ec.SECP256R1()).private_bytes(*pem))
    (folder / "tokens").write_text(f"{token},test,test,system:masters\n")
    store, peer = (f"http://127.0.0.1:{free_port()}" for _ in range(2))
    etcd = {"listen-client-urls": store, "advertise-client-urls": store, "listen-peer-urls": peer}
    etcd |= {"initial-advertise-peer-urls": peer, "initial-cluster": f"default={peer}"}
    server = {"etcd-servers": store, "bind-address": "127.0.0.1", "advertise-address": "127.0.0.1", "secure-port": port}
    server |= {"cert-dir": ".", "token-auth-file": "tokens", "endpoint-reconciler-type": "none"}
    server |= {"service-account-key-file": key, "service-account-signing-key-file": key}
    server |= {"service-account-issuer": "https://localhost", "service-cluster-ip-range": "10.96.0.0/24"}
    with ExitStack() as stack:
        log = stack.enter_context((folder / "servers.log").open("w"))
        for program, options in ("etcd", etcd), ("kube-apiserver", server):
            command = [program, *(f"--{name}={value}" for name, value in options.items())]
            process = stack.enter_context(subprocess.Popen(command, cwd=folder, stdout=log, stderr=log))
            stack.callback(process.kill)
        eventually(lambda: (folder / "apiserver.key").exists() or process.poll() is not None)
        assert process.poll() is None, (folder / "servers.log").read_text()
        with httpx.Client(
            base_url=f"https://127.0.0.1:{port}",
            verify=ssl.create_default_context(cafile=folder / "apiserver.crt"),
            headers={"Authorization": f"Bearer {token}"},
            trust_env=False,
            timeout=PATIENCE_S,
        ) as http:
            eventually(lambda: http.get("/readyz").is_success)
            yield ApiServer(http)
