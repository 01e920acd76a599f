"""Adds to an MP4 what ffmpeg cannot make from nothing: timed metadata, and tags."""
import struct
from pathlib import Path


def box(kind, *parts):
    content = b"".join(parts)
    return struct.pack(">I", 8 + len(content)) + kind + content


def words(*numbers):
    return struct.pack(f">{len(numbers)}I", *numbers)


def add_to_video_entry(source, target, codec, tag):
    """Puts the box `tag` into the description of the first track, whose type is `codec`."""
    data = bytearray(Path(source).read_bytes())
    at = data.rindex(b"moov")
    for kind in (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", codec):
        at = data.index(kind, at)
        [size] = struct.unpack_from(">I", data, at - 4)
        struct.pack_into(">I", data, at - 4, size + len(tag))
    Path(target).write_bytes(data[:at - 4 + size] + tag + data[at - 4 + size:])


def add_track(source, target, tag, packets, settings=b"", notes=b""):
    """`packets` are (microseconds, bytes). `source` has its index at its end, as ffmpeg writes it.
    `settings` go where a GoPro has them, and the boxes `notes` beside them."""
    data = Path(source).read_bytes()
    index = data.rindex(b"moov") - 4
    durations = [number for duration, _ in packets for number in (1, duration)]
    tables = box(
        b"stbl",
        box(b"stsd", words(0, 1), box(tag, bytes(6), b"\0\1")),
        box(b"stts", words(0, len(packets), *durations)),
        box(b"stsc", words(0, 1, 1, len(packets), 1)),
        box(b"stsz", words(0, 0, len(packets), *(len(packet) for _, packet in packets))),
        box(b"stco", words(0, 1, index + 8)))
    media = box(
        b"mdia",
        box(b"mdhd", words(0, 0, 0, 1_000_000, sum(durations[1::2]), 0)),
        box(b"hdlr", words(0, 0), b"meta", bytes(13)),
        box(b"minf", box(b"nmhd", words(0)), tables))
    track = box(b"trak", box(b"tkhd", words(1, 0, 0, 9), bytes(68)), media)
    # ffmpeg's own user data is last, and gives way to the camera's.
    movie = data[index + 8:data.rindex(b"udta") - 4]
    Path(target).write_bytes(
        data[:index] + box(b"mdat", *(packet for _, packet in packets))
        + box(b"moov", movie, track, box(b"udta", notes, box(b"GPMF", settings))))
