"""UDP datagrams as a packet capture holds them: classic pcap, over Ethernet and IPv4."""

from struct import pack, unpack

FILE_HEADER = pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65_535, 1)

# These are reserved for documentation, so that a replayed capture reaches nobody.
_NETWORKS = bytes([192, 0, 2]), bytes([198, 51, 100]), bytes([203, 0, 113])
_RECEIVER = 254


def packet(unix_s: float, sender: int, port: int, payload: bytes) -> bytes:
    """Return the pcap record of one datagram. `sender` is the last octet of the source IP address.

    256 is added to it for each network after the first.
    """
    network, host = divmod(sender, 256)
    udp = pack(">HHHH", port, port, 8 + len(payload), 0) + payload
    before = pack(">BBHHHBB", 0x45, 0, 20 + len(udp), 0, 0x4000, 64, 17)
    addresses = _NETWORKS[network] + bytes([host]) + _NETWORKS[0] + bytes([_RECEIVER])
    checksum = pack(">H", -sum(unpack(">9H", before + addresses)) % 0xFFFF)
    frame = bytes([2, 0, 0, 0, 0, _RECEIVER, 2, 0, 0, 0, network, host, 8, 0]) + before + checksum + addresses + udp
    return pack("<IIII", *divmod(round(unix_s * 1e6), 10**6), len(frame), len(frame)) + frame
