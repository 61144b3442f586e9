"""Simulated traffic, and the timing of commands, for the benchmarks."""

from __future__ import annotations

import itertools
import random
import struct
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

RELEASE = Path(__file__).resolve().parent.parent / "target/release/linetap"
CHARACTER_NS = 11 * 10**9 // 19_200
MILLISECOND = 10**6
NEW_YEAR_2026_NS = 1_767_225_600 * 10**9
MASTER, SLAVE = 3, 4  # RTAC events, stamped at the end of their data
FAULT_SHARE = 0.01

Frame = tuple[int, float, bytes]  # the side, the silence before it in ms, the bytes
Read = tuple[int, int, bytes]  # the stamp in ns, the side, the bytes


def crc_table() -> list[int]:
    table = list(range(256))
    for _ in range(8):
        table = [entry // 2 ^ 0xA001 * (entry % 2) for entry in table]
    return table


CRC = crc_table()


def with_crc(body: bytes, damaged: bool = False) -> bytes:
    crc = 0xFFFF
    for byte in body:
        crc = CRC[crc % 256 ^ byte] ^ crc // 256
    return body + (crc ^ damaged).to_bytes(2, "little")


def scan(rng: random.Random) -> Iterator[tuple[bytes, bytes]]:
    """Requests and replies without end: 16 stations' registers, some coils, and a set point."""
    blocks = [[rng.randrange(30_000) for _ in range(4 + station)] for station in range(16)]
    for station, block in itertools.cycle(enumerate(blocks, 1)):
        for index in rng.sample(range(len(block)), len(block) // 2):
            block[index] = (block[index] + rng.randint(-3, 3)) % 0x10000
        words = struct.pack(f">{len(block)}H", *block)
        yield (
            struct.pack(">BBHH", station, 3, 1000, len(block)),
            bytes([station, 3, len(words)]) + words,
        )
        if station % 4 == 1:
            yield (
                struct.pack(">BBHH", station, 1, 0, 32),
                bytes([station, 1, 4]) + rng.randbytes(4),
            )
        if station == len(blocks):
            head = struct.pack(">BBHH", rng.randint(1, station), 16, 2000, 2)
            yield head + bytes([4]) + rng.randbytes(4), head


def modbus(count: int) -> tuple[list[Frame], Counter[str]]:
    """At least so many frames, and the counts that an audit must find in them."""
    rng = random.Random(0)
    frames: list[Frame] = []
    truth: Counter[str] = Counter()
    for request, reply in scan(rng):
        if len(frames) >= count:
            break
        frames.append((MASTER, 5, with_crc(request)))
        if rng.random() < FAULT_SHARE:
            if rng.random() < 0.5:
                frames.append((SLAVE, 10, with_crc(reply, damaged=True)))
                truth["bad_checks"] += 1
            frames.append((MASTER, 500, with_crc(request)))
            truth.update(("no_replies", "retries"))
        frames.append((SLAVE, rng.uniform(4, 24), with_crc(reply)))
        truth["replies"] += 1
    truth["frames"] = len(frames)
    return frames, truth


def whole_frames(frames: Iterable[Frame]) -> Iterator[Read]:
    """A read for each frame, on two wires."""
    now = NEW_YEAR_2026_NS
    for side, gap_ms, data in frames:
        now += int(gap_ms * MILLISECOND) + len(data) * CHARACTER_NS
        yield now, side, data


def write_pcap(path: Path, reads: Iterable[Read]) -> Path:
    with path.open("wb") as out:
        out.write(struct.pack("<IHHiIII", 0xA1B23C4D, 2, 4, 0, 0, 0xFFFF, 250))
        for stamp, side, data in reads:
            seconds, nanos = divmod(stamp, 10**9)
            packet = struct.pack(">IIB3x", seconds, nanos // 1000, side) + data
            out.write(struct.pack("<4I", seconds, nanos, len(packet), len(packet)) + packet)
    return path


def wall_seconds(command: Sequence[str], runs: int) -> list[float]:
    """Wall time of the whole process, each run in an empty folder, its output thrown away."""
    times = []
    for _ in range(runs):
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            done = subprocess.run(
                command,
                cwd=folder,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                check=False,
            )
            times.append(time.perf_counter() - start)
        if done.returncode > 1:
            sys.exit(f"{' '.join(command)} failed:\n{done.stderr.decode()}")
    return times
