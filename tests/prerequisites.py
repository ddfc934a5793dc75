"""What some tests need that pip cannot install. Without it they are skipped, with a reason that says how to get it."""

import os
import re
import shutil
from pathlib import Path

import pytest

from tests.worlds import ROOT

DEBIAN_PACKAGES = {
    "bwrap": "bubblewrap",
    "chromium": "chromium",
    "docker-compose": "docker-compose",
    "dump1090-mutability": "dump1090-mutability",
    "gdal_translate": "gdal-bin",
    "gdal_viewshed": "gdal-bin",
    "gdalwarp": "gdal-bin",
    "git": "git",
    "initdb": "postgresql",
    "ip": "iproute2",
    "mosquitto": "mosquitto",
    "mosquitto_sub": "mosquitto-clients",
    "nft": "nftables",
    "ogrinfo": "gdal-bin",
    "pdftotext": "poppler-utils",
    "setpriv": "util-linux",
    "tshark": "tshark",
}
_FROM_CONDA_FORGE = "etcd", "kube-apiserver"
_CAP_SYS_ADMIN = 1 << 21


def needs(*programs):
    """Skip the test unless all these programs are installed."""
    search_path = f"{os.environ['PATH']}:/usr/sbin"
    if missing := [each for each in programs if not shutil.which(each, path=search_path)]:
        skip_for_want_of(*missing)


def skip_for_want_of(*programs):
    if set(programs) <= set(_FROM_CONDA_FORGE):
        pytest.skip("needs a Kubernetes API server: micromamba install --channel conda-forge kubernetes-server etcd")
    packages = " ".join(sorted({DEBIAN_PACKAGES[each] for each in programs}))
    pytest.skip(f"needs a system package: apt install {packages}")


def needs_root():
    """Skip the test unless it may make namespaces and mounts. Root in an ordinary container may not."""
    status = Path("/proc/self/status")
    held = re.search(r"CapEff:\s*(\w+)", status.read_text()) if status.exists() else None
    if os.geteuid() != 0 or not held or not int(held[1], 16) & _CAP_SYS_ADMIN:
        pytest.skip("needs root on Linux, for network namespaces and mounts: sudo make test")


def reference_file(name):
    """Return a file of the reference data, which belongs to others and so is kept outside the repository."""
    path = Path(os.environ.get("DABS_REFERENCE_DATA", ROOT.parent / "shared")) / name
    if not path.exists():
        pytest.skip("needs other people's data: docs/contributing.md#reference-data says where to get it")
    return path
