"""docker-compose.yml, run without a container engine.

Each service gets its own network namespace on the file's networks, and its own root with the file's mounts, secrets,
user, command and environment. In place of the images there are the built wheel, and this machine's Mosquitto and
PostgreSQL. Limits of memory and processor, and restart policies, are not acted on.
"""

import ctypes
import os
import re
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil
import yaml

from tests import postgres
from tests.prerequisites import needs, needs_root
from tests.worlds import ROOT

_SYSTEM = "/usr", "/bin", "/sbin", "/lib", "/lib64", "/etc/ssl", "/etc/alternatives", "/etc/ld.so.cache"

# What the postgres image's entry point does with its variables.
_POSTGRES_ENTRY = """
if [ ! -s "$PGDATA/PG_VERSION" ]; then
    initdb --username="$POSTGRES_USER" --pwfile="$POSTGRES_PASSWORD_FILE" --encoding=UTF8 --locale=C --no-sync
    echo "host all all all scram-sha-256" >>"$PGDATA/pg_hba.conf"
    echo "CREATE DATABASE $POSTGRES_DB" | postgres --single postgres
fi
exec "$@"
"""


def call(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == 0, f"{command}: {result.stdout}{result.stderr}"
    return result.stdout


def resolved(folder, **variables):
    """The file as Compose itself reads it."""
    needs("docker-compose")
    return yaml.safe_load(call("docker-compose", "config", cwd=folder, env={"PATH": os.environ["PATH"], **variables}))


class Containers(ExitStack):
    def __init__(self, folder, installed, file=None, **variables):
        """`installed` is a virtual environment with the wheel in it. `file` stands in for the folder's compose file."""
        super().__init__()
        needs("ip", "nft", "bwrap", "setpriv", "mosquitto", "mosquitto_sub")
        needs_root()
        self.file, self.folder, self._installed = file or resolved(folder, **variables), folder, installed
        self.services, self._processes = self.file["services"], {}
        self._image = (ROOT / "Dockerfile").read_text()

    def __enter__(self):
        with ExitStack() as on_failure:
            on_failure.push(self)
            self._wire()
            self.callback(lambda: [self.kill(name) for name in list(self._processes)])
            on_failure.pop_all()
        return self

    def namespace(self, name):
        return f"dabs-test-{os.getpid()}-{name}"

    def start(self, name, as_name=None):
        service = self.services[name]
        entry = ["sh", "-ec", _POSTGRES_ENTRY, "sh"] if service["image"].startswith("postgres") else []
        with self.log(as_name or name).open("a") as log:
            command = self._inside(name, [*entry, *service["command"]], as_name or name)
            self._processes[as_name or name] = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )

    def log(self, name):
        return self.folder / f"{name}.log"

    def status(self, name):
        return self._processes[name].poll()

    def main_process(self, name):
        return psutil.Process(self._processes[name].pid).children()[0]

    def stop(self, name):
        """As an engine does. Returns its status."""
        self.main_process(name).send_signal(2 if self.services[name].get("stop_signal") == "SIGINT" else 15)
        return self._processes[name].wait(10)

    def kill(self, name):
        if self.status(name) is None:
            for each in psutil.Process(self._processes[name].pid).children(recursive=True):
                each.kill()
        self._processes.pop(name).wait()

    def is_healthy(self, name):
        kind, *test = self.services[name]["healthcheck"]["test"]
        command = ["sh", "-c", test[0].replace("$$", "$")] if kind == "CMD-SHELL" else test
        return subprocess.run(self._inside(name, command, name), capture_output=True).returncode == 0

    def firewall(self, name, networks):
        """Drop all that passes between a service and those networks."""
        names = ", ".join(f'"{each}"' for each in networks)
        chains = (
            f"chain {hook} {{ type filter hook {hook} priority 0; {side}ifname {{ {names} }} drop; }}\n"
            for hook, side in (("input", "i"), ("output", "o"))
        )
        rules = "flush ruleset\n" + f"table inet cut {{\n{''.join(chains)}}}\n" * bool(networks)
        call("ip", "netns", "exec", self.namespace(name), "nft", "--file", "-", input=rules)

    @contextmanager
    def beside(self, name):
        """Meanwhile, this thread's sockets, and its children's, are in that service's namespace."""
        libc = ctypes.CDLL(None, use_errno=True)
        with Path("/proc/thread-self/ns/net").open() as home, Path("/run/netns", self.namespace(name)).open() as there:
            assert libc.setns(there.fileno(), 0) == 0
            try:
                yield
            finally:
                assert libc.setns(home.fileno(), 0) == 0

    def _wire(self):
        """Each network is a bridge in one more namespace. Nothing joins them to this machine's own."""
        for name in "switch", *self.services:
            call("ip", "netns", "add", self.namespace(name))
            self.callback(call, "ip", "netns", "delete", self.namespace(name))
        switch, self._hosts = [], dict.fromkeys(self.services, "127.0.0.1 localhost\n")
        own = {name: ["link set dev lo up"] for name in self.services}
        for subnet, network in enumerate(self.file["networks"], 1):
            switch += f"link add name {network} type bridge", f"link set dev {network} up"
            members = [name for name, service in self.services.items() if network in service["networks"]]
            for host, name in enumerate(members, 1):
                port, address = f"port{subnet}-{host}", f"10.90.{subnet}.{host}"
                switch.append(f"link add name {port} type veth peer name {network} netns {self.namespace(name)}")
                switch.append(f"link set dev {port} master {network} up")
                own[name] += f"address add {address}/24 dev {network}", f"link set dev {network} up"
                for member in members:
                    self._hosts[member] += f"{address} {name}\n"
        for name, lines in ({"switch": switch} | own).items():
            call("ip", "-netns", self.namespace(name), "-batch", "-", input="\n".join(lines) + "\n")

    def _inside(self, name, command, instance):
        service = self.services[name]
        user = service.get("user") or re.search(r"^USER (\S+)", self._image, re.MULTILINE)[1]
        uid, gid = user.split(":")
        own = self._owned(f"containers/{instance}", uid)
        (own / "hosts").write_text(self._hosts[name])
        (own / "passwd").write_text(f"service:x:{uid}:{gid}::/tmp:/bin/sh\n")
        shared = [*_SYSTEM, sys.base_prefix, self._installed]
        mounts = [("--ro-bind-try", path, path) for path in shared if Path(path).exists()]
        mounts += (("--ro-bind", own / each, f"/etc/{each}") for each in ("hosts", "passwd"))
        for path in (each.partition(":")[0] for each in service["tmpfs"]):
            mounts.insert(0, ("--bind", self._owned(f"containers/{instance}/{Path(path).name}", uid), path))
        for volume in service.get("volumes") or ():
            source, target, mode = volume.split(":")
            source = source if source.startswith("/") else self._owned(f"volumes/{source}", uid)
            mounts.append(("--ro-bind" if mode == "ro" else "--bind", source, target))
        for secret in (each["source"] for each in service.get("secrets", ())):
            mounts.append(("--ro-bind", self.file["secrets"][secret]["file"], f"/run/secrets/{secret}"))
        mounts.sort(key=lambda mount: str(mount[2]) != "/tmp")  # or it would hide a wheel that is installed there
        path = f"{self._installed}/bin:{postgres.programs()}:/usr/sbin:/usr/bin"
        environment = {"PATH": path, "PGDATA": "/var/lib/postgresql/data"}
        return [
            *("ip", "netns", "exec", self.namespace(name), "bwrap", "--die-with-parent", "--dev", "/dev"),
            *("--perms", "1777", "--tmpfs", "/dev/shm", "--proc", "/proc", "--chdir", "/"),
            *(part for kind, source, target in mounts for part in ("--dir", Path(target).parent, kind, source, target)),
            *("--remount-ro", "/", "setpriv", f"--reuid={uid}", f"--regid={gid}", "--clear-groups", "--no-new-privs"),
            *(
                "env",
                "-i",
                *(f"{key}={value}" for key, value in (environment | service.get("environment", {})).items()),
            ),
            *command,
        ]

    def _owned(self, name, uid):
        (path := self.folder / name).mkdir(parents=True, exist_ok=True)
        os.chown(path, int(uid), int(uid))
        return path
