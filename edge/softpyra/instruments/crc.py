"""The checksum of SDI-12 and of Vaisala's transmitters."""


def crc16(data: bytes, start: int = 0) -> int:
    """CRC-16/ARC; with a `start` of 0xFFFF it is CRC-16/MODBUS."""
    crc = start
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0xA001 if crc & 1 else crc >> 1
    return crc


def with_crc(data: bytes) -> bytes:
    """`data`, followed by its CRC as three characters of up to six bits each."""
    crc = crc16(data)
    return data + bytes((0x40 | crc >> 12, 0x40 | (crc >> 6) & 0x3F, 0x40 | crc & 0x3F))


def without_crc(frame: bytes) -> bytes | None:
    """A frame's data, or None where its CRC is wrong."""
    return frame[:-3] if with_crc(frame[:-3]) == frame else None
