"""Writes each fuzz target's first inputs, from the test data and the docs, into fuzz/seeds.

Their form is that of src/parts.rs.
"""

import gzip
import hashlib
import json
import math
import re
import shutil
import struct
import subprocess
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
SEPARATOR = b"\n%%\n"
WIRE_B, SEALED = 1, 2
# A fuzzer is quickest on short inputs.
FIRST_BYTES = 2500
PACKETS = 24

Case = dict[str, Any]
Seeds = Iterator[tuple[str, bytes]]

CASES: list[Case] = [
    json.loads(row) for path in sorted(ROOT.glob("testdata/cases/*.jsonl")) for row in path.read_text().splitlines()
]


def record(flags: int, gap_ms: float, content: bytes) -> bytes:
    gap = min(199, round(8 * math.log2(max(1, gap_ms * 1000))))
    return bytes([flags, gap]) + content


def joined(head: bytes, records: Iterable[bytes]) -> bytes:
    return SEPARATOR.join([head, *records])


def records_of(case: Case, has_two_wires: bool = False) -> Iterator[bytes]:
    char_ms = 11_000 / int(case["line"].split(",")[0])
    for frame in case["frames"]:
        content = bytes.fromhex(frame["hex"])
        wire = WIRE_B if has_two_wires and frame["from"] == "slave" else 0
        seal = SEALED if frame.get("check") == "ok" else 0
        yield record(wire | seal, frame.get("gap_ms", 20) + char_ms * len(content), content)


def blocks(page: str, language: str) -> list[bytes]:
    return re.findall(rf"```{language}\n(.*?)```".encode(), (ROOT / "docs" / page).read_bytes(), re.DOTALL)


def protocols() -> Seeds:
    for number, case in enumerate(CASES):
        chosen = {"line": case["line"], "profile": case.get("profile"), **case.get("options", {})}
        words = [f"{name}={value}" for name, value in chosen.items() if value]
        words += ["trust"] * (number % 3 > 0) + ["tunnelled"] * (number % 20 == 1)
        yield case["protocol"], joined(" ".join(words).encode(), records_of(case, number % 2 == 0))
        if number % 8 == 0:
            yield "detection", joined(b"", records_of(case, number % 16 == 0))


def logs() -> Seeds:
    for expected in sorted(ROOT.glob("testdata/logs/*.expect.json")):
        text = expected.with_name(expected.name.removesuffix(".expect.json")).read_bytes()
        tool = re.match("modbus-poll|[a-z]+", expected.name)
        assert tool, "a sample is named after its tool"
        yield "log", joined(f"format={tool[0]} rate=1000000".encode(), [text[: FIRST_BYTES // 2]])
        yield "log", joined(f"format={tool[0]} dates=mdy".encode(), [text[:400]])
        yield "capture", text[:300] if len(text) % 4 else text[:300].decode("latin-1").encode("utf-16")
    table = b"time,direction,data\n2026-01-01 10:00:00.1,TX,01 03 00 08 00 02 45 C9\n"
    yield "log", joined(b"format=csv channel=TX", [table])


def packets_of(file: bytes) -> tuple[int, list[bytes]]:
    """The first link type and the packets of a pcapng file, or of a little-endian pcap file."""
    packets = []
    if not file.startswith(b"\n\r\r\n"):
        at = 24
        while at < len(file):
            (length,) = struct.unpack_from("<I", file, at + 8)
            packets.append(file[at + 16 : at + 16 + length])
            at += 16 + length
        return struct.unpack_from("<H", file, 20)[0], packets
    at, link_types, order = 0, [], ">" if file[8] == 0x1A else "<"
    while at < len(file):
        kind, size = struct.unpack_from(order + "II", file, at)
        if kind == 1:
            link_types.append(struct.unpack_from(order + "H", file, at + 8)[0])
        elif kind == 6:
            packets.append(file[at + 28 : at + 28 + struct.unpack_from(order + "I", file, at + 20)[0]])
        at += size
    return link_types[0], packets


def link(head: object, packets: Iterable[bytes]) -> tuple[str, bytes]:
    return "link", joined(str(head).encode(), (record(0, 10, packet) for packet in packets))


def captures() -> Seeds:
    for path in sorted([*ROOT.glob("testdata/**/*.pcap"), *ROOT.glob("testdata/**/*.pcapng")]):
        file = path.read_bytes()
        yield "capture", file[:FIRST_BYTES]
        yield "capture", gzip.compress(file[:1000], mtime=0)
        yield "capture", subprocess.run(["zstd", "-c"], input=file[:1000], capture_output=True, check=True).stdout
        link_type, packets = packets_of(file)
        yield link(link_type, packets[:PACKETS])
        yield link(link_type, packets[PACKETS : 2 * PACKETS])
        if link_type == 1:
            yield from other_networks([packet[14:] for packet in packets[:PACKETS]])


def other_networks(ip_packets: list[bytes]) -> Seeds:
    """The samples are of Ethernet and IPv4 alone."""
    headers = {0: b"\2\0\0\0", 101: b"", 113: bytes(14) + b"\x08\0", 276: b"\x08\0" + bytes(18)}
    for link_type, header in headers.items():
        yield link(link_type, (header + packet for packet in ip_packets))
    yield link("101 format=rfc2217", ip_packets)
    as_v6 = (
        struct.pack(">IHBB", 6 << 28, len(p) - 20, p[9], 64) + p[12:16] * 4 + p[16:20] * 4 + p[20:] for p in ip_packets
    )
    yield link(229, as_v6)


def x25() -> Seeds:
    """A call and its messages, in LAPB frames and over TCP. Side 0 is the caller."""
    for case in [case for case in CASES if case["protocol"] == "sci-x25"][:3]:
        packets, counts = [(0, b"\x10\1\x0b\0\0"), (1, b"\x10\1\x0f\0\0")], [0, 0]
        for frame in case["frames"]:
            side = int(frame["from"] == "slave")
            packets.append(
                (side, bytes([0x10, 1, counts[1 - side] << 5 | counts[side] << 1]) + bytes.fromhex(frame["hex"]))
            )
            counts[side] = (counts[side] + 1) % 8
        frames, segments, counts, sent = [], [], [0, 0], [1, 1]
        for side, packet in packets:
            frames.append((side, bytes([1 + 2 * side, counts[1 - side] << 5 | counts[side] << 1]) + packet))
            counts[side] = (counts[side] + 1) % 8
            ports, data = (50_000, 1998), struct.pack(">I", len(packet)) + packet
            ip = struct.pack(">HHIHHII", 0x4500, 40 + len(data), 0, 0x4006, 0, 0xC0000201 + side, 0xC0000202 - side)
            tcp = struct.pack(">HHIIHHI", ports[side], ports[1 - side], sent[side], sent[1 - side], 0x5018, 0xFFFF, 0)
            segments.append(ip + tcp + data)
            sent[side] += len(data)
        yield link(147, (frame for _, frame in frames))
        yield link(207, (bytes([1 - side]) + frame for side, frame in frames))
        yield link(196, (bytes([side, 0, 0, 0, 1]) + frame for side, frame in frames))
        yield link(101, segments)


def traffic(protocol: str) -> list[bytes]:
    """A few of a protocol's frames."""
    return [part for case in CASES if case["protocol"] == protocol for part in records_of(case)][:8]


def texts() -> Seeds:
    frames = [
        record(SEALED, 20, bytes.fromhex(row.decode())) for row in blocks("spec-tutorial.md", "hex")[0].splitlines()
    ]
    yield "spec", joined(b"".join(blocks("spec-tutorial.md", "spec")), frames)
    every_kind = [record(0, 20, b"\x10\2" + bytes([kind, *range(0x30, 0x70)]) + b"\x10\3") for kind in range(16)]
    everything = (ROOT / "tests/shark/everything.spec").read_bytes()
    yield "spec", joined(everything, every_kind)
    for body in re.findall(rb"^group \w+ (\{$.*?^\})", everything, re.DOTALL | re.MULTILINE):
        yield "spec", joined(everything.split(b"layout {")[0] + b"layout {\n    station = 1" + body[1:], every_kind[:2])
    # Most built-in specs take too long to check.
    for protocol in ("modbus-rtu", "s6000-terminal"):
        yield "spec", joined((ROOT / f"dissectors/specs/{protocol}.spec").read_bytes(), traffic(protocol))
    small = b'protocol small "Small"\nline "9600,8N1"\nbyte order big\nframing marked { length 1..40 }\n'
    for text in blocks("spec-language.md", "spec"):
        yield "spec", joined(text if b"protocol " in text else small + text, frames[:3])
    yield (
        "spec",
        joined(
            small + b"layout {\n    size: u8\n    let half = size / 2\n    repeat[half] { item: u16 }\n}\n", frames[:3]
        ),
    )

    modbus = traffic("modbus-rtu")
    typed = [path.read_bytes() for path in sorted(ROOT.glob("testdata/formats/*/typed/meter.*"))]
    for text in blocks("profiles.md", "spec") + blocks("profiles.md", "csv") + typed:
        # The examples' registers are from 100 on.
        exchange = [b"\1\3\0\x64\0\5\0\0", b"\1\3\x0a" + bytes(range(12))]
        yield "profile", joined(text, [*(record(SEALED, 30, frame) for frame in exchange), *modbus[:2]])
        yield (
            "profile",
            joined(text.replace(b",", b";").replace(b"Address", b"Reference").replace(b";10", b";4010"), modbus),
        )

    for text in blocks("site-file.md", "toml") + [
        path.read_bytes() for path in sorted(ROOT.glob("testdata/**/*.toml"))
    ]:
        yield "site", joined(text, traffic("bsap") * 3)
        yield "site", joined(text.replace(b'"bsap"', b'"modbus-rtu"').split(b"[lines.wells.options]")[0], modbus * 3)


def dictionary(target: str) -> str:
    """Words that chance would seldom make: the edges of numbers, and what the target's page quotes."""
    words = {SEPARATOR, b"-1", b"1e308", b"1e-320", b"nan", b"inf", b"0x7FFFFFFFFFFFFFFF", b"9999-12-31", "é".encode()}
    words |= {str(2**bits - less).encode() for bits in (8, 16, 31, 32, 63, 64) for less in (0, 1)}
    pages = {"spec": "spec-language.md", "profile": "profiles.md", "site": "site-file.md"}
    if target in pages:
        words |= set(re.findall(rb"`([^`\n]{2,40})`", (ROOT / "docs" / pages[target]).read_bytes()))
    return "".join('"' + "".join(f"\\x{byte:02x}" for byte in word) + '"\n' for word in sorted(words))


def main() -> None:
    folder = ROOT / "fuzz/seeds"
    shutil.rmtree(folder, ignore_errors=True)
    for source in (protocols, logs, captures, x25, texts):
        for target, seed in source():
            (folder / target).mkdir(parents=True, exist_ok=True)
            (folder / target / hashlib.sha1(seed).hexdigest()).write_bytes(seed)
    for seeds in list(folder.iterdir()):
        seeds.with_suffix(".dict").write_text(dictionary(seeds.name))


if __name__ == "__main__":
    main()
