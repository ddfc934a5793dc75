"""The 24-bit parity that ends every DABS frame (ATC-42, chapter 2).

A frame is an integer whose most significant bit is sent first. Its last 24 bits are the parity of the rest (the
*body*), with an address laid over them by XOR. Whoever receives it recomputes the parity and is left with the address:
their own if the frame is theirs and undamaged.
"""

from functools import lru_cache

GENERATOR = 0x1FFF409
PARITY_BITS = 24
_MASK = (1 << PARITY_BITS) - 1


def _remainder_of_byte(byte: int) -> int:
    remainder = byte << 16
    for _ in range(8):
        remainder <<= 1
        if remainder >> PARITY_BITS:
            remainder ^= GENERATOR
    return remainder


_REMAINDERS = tuple(_remainder_of_byte(byte) for byte in range(256))


@lru_cache(maxsize=256)  # a frame's parity is computed by its sender, and again at once by its receiver
def parity(body: int) -> int:
    """Return the check bits of a 32- or 88-bit body. Leading zeros change nothing, so the length need not be given."""
    remainder = 0
    for byte in body.to_bytes(11 if body >> 32 else 4):
        remainder = (remainder << 8 & _MASK) ^ _REMAINDERS[remainder >> 16 ^ byte]
    return remainder


def seal(body: int, address: int) -> int:
    """Return the whole frame: the body, then its parity overlaid with the address."""
    return body << PARITY_BITS | parity(body) ^ address


def overlaid_address(frame: int) -> int:
    """Return the address that a frame was sealed with. A damaged frame gives a different one."""
    return parity(frame >> PARITY_BITS) ^ frame & _MASK
