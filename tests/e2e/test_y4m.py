"""Y4M files and pipes: ordinary input, bad input, and outputs that fail."""
import csv
import os
import resource
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

from helpers import STEADYD, TIMEOUT_S, UNTOUCHED, read_y4m, shaky_scene, wait_for, y4m_bytes
from running import Daemon

PIPES = ["--input", "-", "--output", "-"]


@pytest.mark.parametrize("size", [(1, 1), (16, 16), (97, 55), (36, 1100)])
@pytest.mark.parametrize("mono", [False, True])
def test_any_size_passes_through_and_runs_with_the_defaults(steadyd, size, mono):
    luma, chroma = shaky_scene(4, *size)
    stream = y4m_bytes(luma, None if mono else chroma)
    untouched = read_y4m(steadyd(*PIPES, *UNTOUCHED, input=stream).stdout)
    assert np.array_equal(untouched.luma, luma)
    assert untouched.tags["C"] == "mono" if mono else np.array_equal(untouched.chroma, chroma)
    assert read_y4m(steadyd(*PIPES, input=stream).stdout).luma.shape == luma.shape


def test_every_sink_and_every_run_get_the_same_bytes(steadyd, clip):
    piped = steadyd("--input", clip, "--output", "a.y4m", "--output", "-", "--output", "null")
    assert len(read_y4m("a.y4m")) == 10
    assert piped.stdout == Path("a.y4m").read_bytes()
    assert piped.stdout == steadyd(*PIPES, input=clip.read_bytes()).stdout


def test_tags_are_kept(steadyd):
    header = b"YUV4MPEG2 W2 H2 F30000:1001 A4:3 C420mpeg2 XYSCSS=420MPEG2 XCOLORRANGE=FULL\r\n"
    tags = read_y4m(steadyd(*PIPES, input=header + b"FRAME Ip\n" + bytes(6)).stdout).tags
    assert [tags[letter] for letter in "FACX"] == [
        "30000:1001", "4:3", "420mpeg2", "COLORRANGE=FULL"]


@pytest.mark.parametrize("colour, chroma_shape, bits", [
    ("422", (5, 4), 8), ("444", (5, 7), 8), ("411", (5, 2), 8), ("420p10", (3, 4), 10),
    ("422p12", (5, 4), 12), ("444p16", (5, 7), 16), ("mono16", (0, 0), 16)])
@pytest.mark.parametrize("full", [False, True])
def test_deep_and_dense_formats_keep_their_levels(steadyd, colour, chroma_shape, bits, full):
    levels = [0, 100, 255] if full else [16, 100, 235]
    gain = (2**bits - 1) / 255 if full else 2 ** (bits - 8)
    stream = f"YUV4MPEG2 W7 H5 C{colour} XCOLORRANGE={'FULL' if full else 'LIMITED'}\n".encode()
    for level in levels:
        stream += b"FRAME\n"
        chroma = [(chroma_shape, (value - 128) * gain + 2 ** (bits - 1)) for value in (90, 200)]
        for shape, value in [((5, 7), level * gain), *chroma]:
            stream += np.full(shape, round(value), "u1" if bits == 8 else "<u2").tobytes()
    video = read_y4m(steadyd(*PIPES, *UNTOUCHED, input=stream).stdout)
    assert [np.unique(frame).item() for frame in video.luma] == levels
    if colour != "mono16":
        assert [np.unique(video.chroma[:, i]).item() for i in (0, 1)] == [90, 200]


def test_joined_files_of_two_sizes_are_fitted_into_the_first(steadyd):
    first, second = np.full((2, 32, 64), 50, np.uint8), np.full((3, 16, 16), 200, np.uint8)
    video = read_y4m(steadyd(*PIPES, input=y4m_bytes(first) + y4m_bytes(second)).stdout)
    assert video.luma.shape == (5, 32, 64)
    assert (video.luma[4, :, 16:48] == 200).all() and (video.luma[4, :, :16] == 0).all()


def test_a_pipe_answers_in_lock_step_and_ends_at_the_frame_limit(spawn):
    child = spawn(STEADYD, *PIPES, "--frames", 5, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    child.stdin.write(b"YUV4MPEG2 W96 H64 F30:1 Cmono\n")
    for k, frame in enumerate(shaky_scene(5)[0]):
        child.stdin.write(b"FRAME\n" + frame.tobytes())
        child.stdin.flush()
        assert k > 0 or child.stdout.readline().startswith(b"YUV4MPEG2")
        assert child.stdout.read(6 + frame.size).startswith(b"FRAME\n")
    assert child.wait(TIMEOUT_S) == 0


def test_look_ahead_is_flushed_at_the_frame_limit(steadyd, clip):
    flags = ["--frames", 7, "--set", "stabilise.lookahead=5"]
    assert len(read_y4m(steadyd("--input", clip, "--output", "-", *flags).stdout)) == 7


def test_fifos_may_be_opened_late(spawn):
    os.mkfifo("in")
    os.mkfifo("out")
    child = spawn(STEADYD, "--input", "in", "--output", "out")
    Path("in").write_bytes(y4m_bytes(*shaky_scene(3)))
    assert len(read_y4m("out")) == 3
    assert child.wait(TIMEOUT_S) == 0


def test_the_trace_has_a_row_for_each_frame(steadyd, clip):
    steadyd("--input", clip, "--output", "null", "--set", "output.trace=trace.csv")
    rows = list(csv.DictReader(Path("trace.csv").read_text().splitlines()))
    assert [int(row["frame"]) for row in rows] == list(range(10))
    assert float(rows[3]["time_s"]) == 0.1
    assert all(0 <= float(row["margin_used"]) <= 1 and row["noise"] for row in rows)
    assert list(rows[0])[-3:] == ["noise", "remembered", "verdict"]
    assert [row["verdict"] for row in rows[:2]] == ["cut", "continues"]
    assert all(0 <= float(row["remembered"]) < 0.5 for row in rows)
    steadyd("--input", clip, "--set", "output.trace=trace.csv", *UNTOUCHED)
    assert {row["noise"] for row in csv.DictReader(Path("trace.csv").open())} == {""}


@pytest.mark.parametrize("content, message", [
    (b"", "is empty"),
    (b"YUV4MPEG2 W16 H16", "cut off"),
    (b"YUV4MPEG2 W16 H16\n", "no frames"),
    (b"YUV4MPEG2 W16\nFRAME\n", "lacks the width or the height"),
    (b"YUV4MPEG2 W-4 H16\n", "W-4"),
    (b"YUV4MPEG2 W0 H16\n", "0x16"),
    (b"YUV4MPEG2 W16 H16 F29,97:1\n", "F29,97:1"),
    (b"YUV4MPEG2 W16 H16 Crgb\n", "Crgb"),
    (b"YUV4MPEG2 W8193 H16\n", "8192x4320"),
    (b"YUV4MPEG2 W4294967312 H99999999999\n", "8192x4320"),
    (b"Dear diary,\n" * 500, "is not"),
], ids=lambda value: value if isinstance(value, str) else "")
@pytest.mark.parametrize("source", ["in.y4m", "-"])
def test_bad_input_is_named_and_leaves_the_outputs_alone(steadyd, source, content, message):
    Path("in.y4m").write_bytes(content)
    Path("old.y4m").write_text("yesterday's")
    outputs = ["--output", "old.y4m", "--output", "new.y4m"]
    assert message in steadyd("--input", source, *outputs, input=content, status=1).stderr
    assert Path("old.y4m").read_text() == "yesterday's" and not Path("new.y4m").exists()


def test_missing_files_and_unknown_names_are_named(steadyd, clip):
    assert "gone.mp4: No such file" in steadyd(
        "--input", "gone.mp4", "--output", "null", status=1).stderr
    assert "gone/out.y4m: No such file" in steadyd(
        "--input", clip, "--output", "gone/out.y4m", status=1).stderr
    os.symlink("loop", "loop")
    for flag, what in ("--imu", "gyro log"), ("--displacements", "displacement table"):
        assert f"cannot read the {what} loop" in steadyd(
            "--input", clip, "--output", "null", flag, "loop", status=1).stderr
    assert ".mp4" in steadyd("--input", clip, "--output", "out.gif", status=2).stderr
    assert "demo:1280x720" in steadyd("--input", "demo:big", "--output", "null", status=2).stderr


@pytest.mark.parametrize("tail, message", [
    (b"FRA", "cut off"), (b"FRAME\nabc", "cut off"), (b"nonsense\n", "damaged")])
@pytest.mark.parametrize("source", ["clip.y4m", "-"])
def test_frames_before_a_cut_are_kept(steadyd, clip, source, tail, message):
    clip.write_bytes(clip.read_bytes() + tail)
    result = steadyd("--input", source, "--output", "out.y4m", "--set", "stabilise.lookahead=4",
                     input=clip.read_bytes(), status=1)
    assert f"{message} after 10 frames" in result.stderr
    assert len(read_y4m("out.y4m")) == 10


def test_an_output_that_is_the_input_is_refused(steadyd, clip):
    before = clip.read_bytes()
    os.link(clip, "hard.y4m")
    os.symlink(clip, "soft.y4m")
    with clip.open("rb") as reading, clip.open("ab") as appending:
        for flags, options in [
            (["--input", clip, "--output", "./clip.y4m"], {}),
            (["--input", clip, "--output", "hard.y4m"], {}),
            (["--input", "soft.y4m", "--output", "null", "--set", "output.trace=clip.y4m"], {}),
            (["--input", "-", "--output", clip], {"stdin": reading}),
            (["--input", clip, "--output", "-"], {"stdout": appending}),
        ]:
            assert "same file as the input" in steadyd(*flags, status=2, **options).stderr
    assert clip.read_bytes() == before
    twice = ["--output", "a.y4m", "--output", "./a.y4m"]
    assert "twice" in steadyd("--input", clip, *twice, status=2).stderr


def test_a_full_disk_is_named_and_leaves_whole_frames(steadyd, clip):
    assert "disk is full" in steadyd("--input", clip, "--output", "/dev/full", status=1).stderr
    steadyd("--input", clip, "--output", "out.y4m", status=1,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000)))
    assert len(read_y4m("out.y4m")) == 3


def test_a_live_stream_outlasts_a_recording_whose_disk_is_full(spawn):
    daemon = Daemon(spawn, "--input", "demo:64x48", "--output", "/dev/full", "--output", "a.y4m")
    [fault] = wait_for(lambda: daemon.status()["output_faults"])
    assert "disk is full" in fault and fault in daemon.ctl("status").stdout.decode()
    daemon.ctl("set", "stabilise.crop=0.1")
    size = Path("a.y4m").stat().st_size
    wait_for(lambda: Path("a.y4m").stat().st_size > size + 20_000, "more frames")
    assert daemon.status()["outputs_failed"] == 1
    daemon.ctl("set", "output.sinks=[a.y4m]")
    assert daemon.status()["output_faults"] == []
    daemon.stop()
    assert daemon.log().count("disk is full") == 1


@pytest.mark.parametrize("others", [
    [], ["--output", "null"], ["--output", "b.y4m"], ["--output", "/dev/null", "--frames", 9999]])
def test_a_failed_recording_ends_a_live_job_or_the_last_output(steadyd, others):
    result = steadyd("--input", "demo:64x48", "--output", "a.y4m", *others, status=1,
                     preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000)))
    assert "limit on file size" in result.stderr


@pytest.mark.parametrize("others", [[], ["--output", "a.y4m"]])
def test_a_closed_pipe_is_named(steadyd, others):
    reading, writing = os.pipe()
    os.close(reading)
    result = steadyd("--input", "demo:64x48", "--output", "-", *others, stdout=writing, status=1)
    os.close(writing)
    assert "closed the pipe" in result.stderr


@pytest.mark.parametrize("blocked_on", ["silent input", "unread output", "unopened fifo"])
def test_sigterm_ends_a_blocked_job_and_leaves_a_whole_file(spawn, blocked_on):
    os.mkfifo("fifo")
    Path("in.y4m").write_bytes(y4m_bytes(*shaky_scene(30, 640, 480)))
    source, sink = {"silent input": ("-", "null"), "unread output": ("in.y4m", "-"),
                    "unopened fifo": ("in.y4m", "fifo")}[blocked_on]
    child = spawn(STEADYD, "--input", source, "--output", "out.y4m", "--output", sink, *UNTOUCHED,
                  stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    if source == "-":
        child.stdin.write(y4m_bytes(*shaky_scene(7, 640, 480))[:-1000])
        child.stdin.flush()
    wait_for(lambda: Path("out.y4m").exists() and Path("out.y4m").stat().st_size > 6 * 460_800)
    child.send_signal(signal.SIGTERM)
    assert child.wait(TIMEOUT_S) == 0
    assert len(read_y4m("out.y4m")) >= 6


@pytest.mark.parametrize("flag, rows", [
    ("--displacements", "0,0,0\n1,1,0\n2,1,0\n3,1,0\n4,1,0\n5,1,"),
    ("--imu", "t,gx,gy,gz\n" + "".join(f"{k / 200},0,0,0\n" for k in range(100))),
], ids=["displacements", "imu"])
def test_sigterm_ends_the_wait_for_a_fifo_of_motion(spawn, flag, rows):
    os.mkfifo("fifo")
    Path("in.y4m").write_bytes(y4m_bytes(*shaky_scene(30)))
    child = spawn(STEADYD, "--input", "in.y4m", "--output", "out.y4m", flag, "fifo")
    wait_for(Path("out.y4m").exists, "the start, which needs no writer")
    with open("fifo", "wb", buffering=0) as fifo:
        fifo.write(rows.encode())
        wait_for(lambda: Path("out.y4m").stat().st_size > 3 * 9216)
        child.send_signal(signal.SIGTERM)
        assert child.wait(TIMEOUT_S) == 0
    assert len(read_y4m("out.y4m")) >= 3


def test_the_demo_is_in_colour_shaky_and_noisy(steadyd):
    flags = ["--input", "demo:320x180", "--output", "-", "--frames", 6]
    video = read_y4m(steadyd(*flags, *UNTOUCHED).stdout)
    assert video.luma.shape == (6, 180, 320)
    coarse = video.luma.reshape(6, 45, 4, 80, 4).mean(axis=(2, 4))
    assert np.abs(coarse[5] - coarse[0]).max() > 30
    assert np.diff(video.luma[0, :10].astype(int)).std() > 10
    assert np.ptp(video.chroma[0, 0].mean(axis=1)) > 25
