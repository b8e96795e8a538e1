# SPDX-License-Identifier: GPL-2.0
"""The packet format."""

REPLY, REPORT, ERROR = 0x40, 0x80, 0xC0


def reflected_crc(data, polynomial, value=0):
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ (polynomial if value & 1 else 0)
    return value


def encode(kind, data=b""):
    body = bytes([kind, len(data), *data])
    return body + (reflected_crc(body, 0x8408, 0xFFFF) ^ 0xFFFF).to_bytes(2, "little")


class Parser:
    """Finds packets as the vendor describes it: wait for a whole one, else slide by a byte."""

    def __init__(self, max_data=22):
        self.max_data = max_data
        self.buffer = bytearray()

    def feed(self, data):
        """Return the (type, data) of each packet that these bytes complete."""
        buffer, packets = self.buffer, []
        buffer += data
        while len(buffer) >= 4:
            kind, length = buffer[:2]
            if kind & 0x3F <= 35 and length <= self.max_data:
                if len(buffer) < length + 4:
                    break
                payload = bytes(buffer[2:2 + length])
                if encode(kind, payload) == buffer[:length + 4]:
                    packets.append((kind, payload))
                    del buffer[:length + 4]
                    continue
            del buffer[0]
        return packets
