"""ASTERIX to groups, broadcast addresses and names. Each test has a network of its own, which leads nowhere."""

import ctypes
import socket
import struct
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

import pytest

from protocol.errors import InputError
from services.runtime.destination import destinations_of
from services.runtime.udp_sender import UdpSender
from tests.live import PATIENCE_S, dabs, datagrams_sent, driven, eventually, step
from tests.prerequisites import needs, needs_root
from tests.worlds import EXAMPLE

NEW_NETWORK, IP_RECVTTL = 0x4000_0000, 12


def ip(command):
    subprocess.run(["ip", *command.split()], check=True)


@pytest.fixture(autouse=True)
def _private_network():
    """Move this thread, and whatever it starts, to a namespace with two interfaces and no default route."""
    needs("ip")
    needs_root()
    libc = ctypes.CDLL(None)
    with Path("/proc/thread-self/ns/net").open() as home:
        assert libc.unshare(NEW_NETWORK) == 0
        try:
            ip("link set lo up")
            for number in 1, 2:
                ip(f"link add lan{number} type veth peer name far{number}")
                ip(f"address add 10.0.{number}.1/24 broadcast + dev lan{number}")
                ip(f"link set lan{number} up")
                ip(f"link set far{number} up")
            yield
        finally:
            assert libc.setns(home.fileno(), NEW_NETWORK) == 0


def listener(host, joined_at=None):
    made = socket.socket(type=socket.SOCK_DGRAM)
    made.settimeout(PATIENCE_S)
    made.setsockopt(socket.IPPROTO_IP, IP_RECVTTL, 1)
    made.bind((host, 8600))
    if joined_at:
        membership = socket.inet_aton(host) + socket.inet_aton(joined_at)
        made.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
    return made


def received(listening):
    """The next datagram, with its TTL and its sender's address."""
    datagram, ((_, _, ttl),), _, (source, *_) = listening.recvmsg(65_536, 64)
    return datagram, int.from_bytes(ttl, sys.byteorder), source


def sender_to(text, **options):
    return closing(UdpSender(*destinations_of([text]), **options))


@pytest.mark.parametrize(
    ("settings", "ttl", "source"),
    [("", 1, "10.0.1.1"), (",ttl=16,interface=lan2", 16, "10.0.2.1"), (",interface=10.0.2.1", 1, "10.0.2.1")],
)
@pytest.mark.parametrize("is_patient", [False, True])
def test_a_group_is_sent_to_with_the_ttl_and_by_the_interface_given(settings, ttl, source, is_patient):
    ip("route add 224.0.0.0/4 dev lan1")
    with listener("239.1.2.3", source) as member, sender_to(f"239.1.2.3:8600{settings}", is_patient=is_patient) as out:
        out.send(b"one")
        assert received(member) == (b"one", ttl, source)


def test_an_ipv6_group_takes_them_too():
    ip("address add fd00::1/64 dev lan2 nodad")
    with socket.socket(socket.AF_INET6, socket.SOCK_DGRAM) as member:
        member.settimeout(PATIENCE_S)
        member.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_RECVHOPLIMIT, 1)
        group = socket.inet_pton(socket.AF_INET6, "ff15::9") + struct.pack("I", socket.if_nametoindex("lan2"))
        member.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_JOIN_GROUP, group)
        member.bind(("::", 8600))
        with sender_to("[ff15::9]:8600,ttl=9,interface=lan2") as sender:
            eventually(lambda: is_sent(sender))  # the interface has no route until its link is up
        assert received(member) == (b"one", 9, "fd00::1")


def is_sent(sender):
    with suppress(OSError):
        sender.send(b"one")
        return True
    return False


@pytest.mark.parametrize("address", ["10.0.2.255", "255.255.255.255"])
def test_broadcast_is_sent(address):
    ip("route add default dev lan2")
    with listener(address) as anyone, sender_to(f"{address}:8600") as sender:
        sender.send(b"one")
        assert received(anyone)[0] == b"one"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("239.1.2.3:8600,ttl=256", "from 0 to 255"),
        ("239.1.2.3:8600,ttl=²", "from 0 to 255"),
        ("239.1.2.3:8600,ttl=1,ttl=2", "once each"),
        ("239.1.2.3:8600,hops=2", "may have ,ttl=N"),
        ("239.1.2.3:8600,interface=", "may have ,ttl=N"),
        ("239.1.2.3:8600,interface=lan9", "no interface 'lan9'; there are lo, "),
        ("239.1.2.3:8600,interface=10.0.9.1", "no interface '10.0.9.1'"),
        ("239.1.2.3:8600,interface=::1", "no interface '::1'"),
        ("10.0.1.2:8600,ttl=4", "for a multicast group"),
    ],
)
def test_a_bad_setting_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        destinations_of([text])


def test_a_name_is_followed_to_its_new_address_and_its_loss_is_told(monkeypatch):
    addresses, now, really = ["127.0.0.2"], [0.0], socket.getaddrinfo
    monkeypatch.setattr(
        socket, "getaddrinfo", lambda _, *rest, **more: [really(each, *rest, **more)[0] for each in addresses]
    )

    def send_later(datagram):
        now[0] += 10
        sender.send(datagram)

    def waiting(at):
        with suppress(BlockingIOError):
            return at.recv(9)

    with (
        listener("127.0.0.2") as old,
        listener("127.0.0.3") as new,
        sender_to("tracker:8600", now=lambda: now[0]) as sender,
    ):
        new.setblocking(False)
        sender.send(b"old")
        assert old.recv(9) == b"old"
        addresses[:] = ["127.0.0.3"]
        eventually(lambda: send_later(b"new") or waiting(new))
        addresses.clear()
        cause = eventually(lambda: send_later(b"new") or sender.trouble())
        assert cause == "tracker cannot be looked up, so ASTERIX still goes to 127.0.0.3."
        addresses[:] = ["127.0.0.2", "127.0.0.3"]
        eventually(lambda: send_later(b"new") or not sender.trouble())
        sender.send(b"last")
        eventually(lambda: waiting(new) == b"last")


def test_a_failing_destination_is_shown_everywhere_until_it_is_mended_and_holds_up_no_other(tmp_path):
    feeds = "--asterix", "10.0.7.1:8600", "--asterix", "239.1.2.3:8600,ttl=7,interface=lan2"
    cause = "ASTERIX cannot be sent to 10.0.7.1:8600: Network is unreachable."

    def causes():
        step(http, 0.25)
        return [each["cause"] for each in http.get("/v1/health").json()["problems"] if each["kind"] == "feed"]

    with listener("239.1.2.3", "10.0.2.1") as member, driven(tmp_path, EXAMPLE, "--lockstep", *feeds) as http:
        assert causes() == [cause]
        assert received(member) == (datagrams_sent(http)[0], 7, "10.0.2.1")
        eventually(lambda: causes() and cause in http.get("/metrics").text)
        eventually(lambda: causes() and cause in (tmp_path / "output.txt").read_text())
        ip("address add 10.0.7.1/24 dev lan1")
        eventually(lambda: not causes())
        assert cause in (tmp_path / ".dabs" / "logs" / "lockstep.log").read_text()
        (tmp_path / "saved.ast").write_bytes(first := datagrams_sent(http)[0])
    with listener("239.1.2.3", "10.0.1.1") as member:
        assert dabs(tmp_path, "replay", "saved.ast", "--to", "239.1.2.3:8600,ttl=5,interface=lan1").returncode == 0
        datagram, ttl, _ = received(member)
        assert (first.startswith(datagram), ttl) == (True, 5)
