"""A drawn scene, filmed with a rolling shutter and a gyro, through steadyd and steadyctl."""
import os
import re
import struct
import subprocess
import tomllib
from pathlib import Path

import cv2
import numpy as np
import pytest

from helpers import STEADYD, UNTOUCHED, ffmpeg, needs_libav, read_y4m, tag_rotation, y4m_bytes
from mp4 import add_track, box

WIDTH, HEIGHT, FPS, FRAMES = 320, 240, 30, 105
HFOV_DEG, READOUT_S, LATE_S = 55, 0.024, -0.083
LENS = ["--set", f"lens.hfov_deg={HFOV_DEG}", "--set", "denoise.enabled=false"]
NO_QUARANTINE = {**os.environ, "ASAN_OPTIONS": "quarantine_size_mb=0"}


def attitude(time):
    """The camera's turn about x right, y down and z forward, in radians."""
    random = np.random.default_rng(5)
    hz = np.exp(random.uniform(np.log(4), np.log(40), (3, 10)))
    phase = random.uniform(0, 2 * np.pi, hz.shape)
    waves = np.sin(2 * np.pi * hz * np.asarray(time)[..., None, None] + phase) / np.sqrt(hz)
    return 0.008 * waves.sum(axis=-1)


def film(frames):
    random = np.random.default_rng(1)
    size = (WIDTH + 120, HEIGHT + 120)
    world = sum(
        cv2.resize(random.normal(0, 22, (n, n)), size, interpolation=cv2.INTER_CUBIC)
        for n in (12, 30, 80)
    )
    world = np.uint8(np.clip(128 + world, 16, 235))
    focal = WIDTH / 2 / np.tan(np.radians(HFOV_DEG / 2))
    centre = np.array([WIDTH - 1, HEIGHT - 1]) / 2
    u, v = np.meshgrid(np.arange(WIDTH) - centre[0], np.arange(HEIGHT) - centre[1])
    rays = np.dstack([u, v, np.full_like(u, focal)])
    for k in range(frames):
        rows = attitude(k / FPS + READOUT_S * v[:, 0] / HEIGHT)
        seen = rays @ np.stack([cv2.Rodrigues(turn)[0].T for turn in rows])
        at = np.float32(focal * seen[..., :2] / seen[..., 2:] + centre + 60)
        yield cv2.remap(world, at, None, cv2.INTER_CUBIC)


def log_text(header="orientation,YxZ\n", scale=1.0, start=0.0, seconds=4.0):
    """A 500 Hz gyro with its x to the right, y up and z back."""
    time = np.arange(0, seconds, 0.002)
    rates = (attitude(time - LATE_S + 1e-5) - attitude(time - LATE_S - 1e-5)) / 2e-5 * (1, -1, -1)
    rates = scale * (rates + (0.01, -0.02, 0.005))
    stamps = 1000 * (start + time)
    rows = (f"{t:.0f},{x:.5f},{y:.5f},{z:.5f}\n" for t, (x, y, z) in zip(stamps, rates))
    return f"GYROFLOW IMU LOG\n{header}t,gx,gy,gz\n" + "".join(rows)


def save(text, name="gyro.gcsv"):
    Path(name).write_text(text)
    return name


def jitter(frames):
    """The median acceleration of tracked points in the last second, in pixels."""
    found = []
    for before, now, after in zip(frames[-32:], frames[-31:], frames[-30:]):
        points = cv2.goodFeaturesToTrack(now, 60, 0.01, 16)
        back, on = (cv2.calcOpticalFlowPyrLK(now, f, points, None)[0] for f in (before, after))
        found.append(np.median(np.linalg.norm(back + on - 2 * points, axis=2)))
    return np.mean(found)


def warnings(result):
    return [line for line in result.stderr.splitlines() if "warning" in line]


@pytest.fixture(scope="module")
def shaken(tmp_path_factory):
    path = tmp_path_factory.mktemp("gyro") / "shaken.y4m"
    path.write_bytes(y4m_bytes(np.stack(list(film(FRAMES)))))
    return path


def test_the_gyro_takes_out_what_vision_cannot(steadyd, shaken):
    job = ["--input", shaken, "--output", "-", *LENS]
    fused = steadyd(*job, "--imu", save(log_text()))
    assert not warnings(fused)
    left = jitter(read_y4m(fused.stdout).luma)
    assert left < 0.08 * jitter(read_y4m(shaken).luma)
    assert left < 0.7 * jitter(read_y4m(steadyd(*job).stdout).luma)


def test_a_fifo_gives_the_same_frames_as_a_file(steadyd, spawn, shaken):
    job = ["--input", shaken, "--output", "-", "--frames", 60, *LENS]
    os.mkfifo("fifo")
    spawn("dd", "if=" + save(log_text()), "of=fifo", stderr=subprocess.DEVNULL)
    assert steadyd(*job, "--imu", "fifo").stdout == steadyd(*job, "--imu", "gyro.gcsv").stdout


def test_a_wrong_gyro_gets_one_warning_and_changes_nothing(steadyd, shaken):
    job = ["--input", shaken, "--output", "-", *LENS]
    result = steadyd(*job, "--imu", save(log_text()), "--set", "gyro.orientation=yXZ")
    assert ["set aside" in line for line in warnings(result)] == [True]
    assert result.stdout == steadyd(*job).stdout


@pytest.mark.parametrize("log, message", [
    ({"scale": 57.3}, "look like degrees"),
    ({"start": 100}, "starts at 100.00 s on a clock of its own"),
    ({"seconds": 0.2}, "ends at 0.20 s and so misses the video"),
])
def test_a_doubtful_log_is_named(steadyd, shaken, log, message):
    job = ["--input", shaken, "--output", "null", "--frames", 20, *UNTOUCHED]
    assert message in steadyd(*job, "--imu", save(log_text(**log))).stderr


def test_a_log_stamped_with_uptime_serves_with_or_without_an_offset(steadyd, shaken):
    job = ["--input", shaken, "--output", "-", "--frames", 60, *LENS]
    plain = steadyd(*job, "--imu", save(log_text())).stdout
    assert steadyd(*job, "--imu", save(log_text(start=100))).stdout == plain
    offset = steadyd(*job, "--imu", "gyro.gcsv", "--set", "gyro.offset_ms=100000")
    assert "the gyro is in use" in offset.stderr and "clock of its own" not in offset.stderr


def test_level_says_once_that_it_lacks_an_accelerometer(steadyd, shaken):
    job = ["--input", shaken, "--output", "null", "--frames", 20, "--set", "stabilise.level=true"]
    for gyro in [], ["--imu", save(log_text())]:
        assert ["accelerometer" in line for line in warnings(steadyd(*job, *gyro))] == [True]
    assert b"crop = 0.3\n" in steadyd("--check", *job).stdout
    assert b"crop = 0.1\n" in steadyd("--check", *job, "--set", "stabilise.crop=0.1").stdout


def klv(key, kind, size, value):
    header = key + kind + struct.pack(">BH", size, len(value) // size)
    return header + value + bytes(-len(value) % 4)


def gpmf_packets():
    """A payload for each half second, with 250 readings give or take, as a camera batches them."""
    rates = np.loadtxt(log_text("").splitlines()[2:], delimiter=",")[:, 1:]
    ends = [0, 243, 506, 748, 1003, 1247, 1504, 1750, 2000]
    for first, last in zip(ends, ends[1:]):
        values = np.round(rates[first:last] * 2000).astype(">i2").tobytes()
        stream = (klv(b"SCAL", b"s", 2, struct.pack(">h", 2000)) + klv(b"ORIN", b"c", 1, b"xZY")
                  + klv(b"GYRO", b"s", 6, values))
        yield 500_000, klv(b"DEVC", b"\0", 1, klv(b"STRM", b"\0", 1, stream))


def camm_packets():
    for _, x, y, z in np.loadtxt(log_text("").splitlines()[2:], delimiter=","):
        yield 1000, struct.pack("<HH3f", 0, 2, x, -y, -z)
        yield 1000, struct.pack("<HH3f", 0, 3, 0, -9.8, 0)


@needs_libav
@pytest.mark.parametrize("tag, packets, orientation", [
    (b"gpmd", gpmf_packets, "YxZ"), (b"camm", camm_packets, "yxz")])
def test_a_gyro_inside_the_video(steadyd, steadyctl, shaken, tag, packets, orientation):
    ffmpeg("-i", shaken, "-crf", 10, "-pix_fmt", "yuv420p", "plain.mp4")
    add_track("plain.mp4", "in.mp4", tag, list(packets()))
    job = ["--input", "in.mp4", "--output", "null", *LENS]
    assert steadyd(*job, "--frames", 2).stderr.count("add --imu embedded") == 1
    used = steadyd(*job, "--imu", "embedded")
    assert "the gyro is in use" in used.stderr and not warnings(used)
    found = tomllib.loads(steadyctl("calibrate", *job[:2], "--imu", "embedded").stdout.decode())
    assert found["gyro"] == {"orientation": orientation,
                             "offset_ms": pytest.approx(1000 * LATE_S, abs=4)}


@needs_libav
def test_a_video_that_was_trimmed_within_a_payload_keeps_its_gyro_in_step(steadyctl, shaken):
    ffmpeg("-i", shaken, "-crf", 10, "-g", 6, "-pix_fmt", "yuv420p", "plain.mp4")
    add_track("plain.mp4", "whole.mp4", b"gpmd", list(gpmf_packets()))
    ffmpeg("-ss", 0.7, "-i", "whole.mp4", "-map", 0, "-c", "copy", "-copy_unknown",
           "-tag:d", "gpmd", "in.mp4")
    printed = steadyctl("calibrate", "--input", "in.mp4", "--imu", "embedded").stdout.decode()
    assert tomllib.loads(printed)["gyro"]["offset_ms"] == pytest.approx(1000 * LATE_S, abs=4)


@needs_libav
def test_a_track_is_used_where_the_picture_is_too_calm_to_prove_it(steadyd, steadyctl, shaken):
    ffmpeg("-i", shaken, "-vf", "loop=-1:1", "-frames:v", 110, "-pix_fmt", "yuv420p", "plain.mp4")
    still = klv(b"SCAL", b"s", 2, b"\0\1") + klv(b"ORIN", b"c", 1, b"ZXY")
    still += klv(b"GYRO", b"s", 6, bytes(6 * 200))
    payload = klv(b"DEVC", b"\0", 1, klv(b"STRM", b"\0", 1, still))
    add_track("plain.mp4", "in.mp4", b"gpmd", [(1_000_000, payload)] * 4)
    job = ["--input", "in.mp4", "--imu", "embedded"]
    used = steadyd(*job, "--output", "null")
    assert "the gyro is in use" in used.stderr and not warnings(used)
    assert "too little motion" in steadyctl("calibrate", *job, status=1).stderr


@needs_libav
def test_a_track_that_is_of_no_use_is_named(steadyd, shaken):
    ffmpeg("-i", shaken, "-frames:v", 20, "-pix_fmt", "yuv420p", "plain.mp4")
    job = ["--output", "-", "--imu", "embedded", "--input"]
    assert "no GPMF or CAMM track" in steadyd(*job, "plain.mp4", status=1).stderr
    assert "needs an MP4" in steadyd(*job, shaken, status=1).stderr

    packets = list(gpmf_packets())
    add_track("plain.mp4", "eis.mp4", b"gpmd", packets, settings=klv(b"EISE", b"c", 1, b"Y"))
    stabilised = steadyd(*job, "eis.mp4")
    assert ["stabilised in the camera" in line for line in warnings(stabilised)] == [True]
    assert stabilised.stdout == steadyd("--input", "plain.mp4", "--output", "-").stdout

    for firmware, byte, on in [(b"HD5.02", 0x10, True), (b"HD5.02", 2, False),
                               (b"HD9.01", 0x10, False)]:
        notes = box(b"FIRM", firmware) + box(b"SETT", bytes(5), bytes([byte]), bytes(6))
        add_track("plain.mp4", "hero.mp4", b"gpmd", packets, notes=notes)
        assert ("stabilised in the camera" in steadyd(*job, "hero.mp4").stderr) == on

    packets[3] = (500_000, packets[3][1][:100])
    add_track("plain.mp4", "bad.mp4", b"gpmd", packets)
    damaged = steadyd(*job, "bad.mp4", status=1)
    assert "damaged at 1.50 s" in damaged.stderr and damaged.stdout == b""


@needs_libav
@pytest.mark.parametrize("degrees", [90, 180])
def test_a_rotation_tag_turns_the_header_and_the_readout(steadyd, steadyctl, shaken, degrees):
    ffmpeg("-i", shaken, "-crf", 10, "-pix_fmt", "yuv420p", "plain.mp4")
    tag_rotation("plain.mp4", degrees, "in.mp4")
    job = ["--input", "in.mp4", "--imu", save(log_text())]
    printed = steadyctl("calibrate", *job).stdout.decode()
    assert "header is wrong" not in printed
    assert tomllib.loads(printed)["lens"]["readout_ms"] == pytest.approx(1000 * READOUT_S, abs=2)
    fused = steadyd(*job, "--config", save(printed, "found.toml"), "--output", "-")
    assert not warnings(fused)
    assert jitter(read_y4m(fused.stdout).luma) < 0.1 * jitter(read_y4m(shaken).luma)


def test_a_bad_log_is_refused_before_anything_is_written(steadyd, clip):
    log = save(log_text() + "4000,1,oops,3\n")
    result = steadyd("--input", clip, "--output", "out.y4m", "--imu", log, status=1)
    assert 'gyro.gcsv:2004: gy is "oops"' in result.stderr
    assert not Path("out.y4m").exists()


def test_memory_does_not_grow_with_the_log(spawn):
    def peak_kib(rows):
        with open("long.gcsv", "w") as log:
            log.writelines(f"{k},1,0,0\n" for k in range(rows))
        job = ["--input", "-", "--output", "-", "--imu", "long.gcsv"]
        job += ["--set", f"gyro.offset_ms={rows - 1000}"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        daemon = spawn(STEADYD, *job, **pipes, env=NO_QUARANTINE)
        daemon.stdin.write(y4m_bytes(np.zeros((2, 32, 32), np.uint8)))
        daemon.stdin.flush()
        assert len(daemon.stdout.read(32 * 32)) == 32 * 32
        return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{daemon.pid}/status").read_text())[1])

    # The shorter log is long enough for a sanitiser's allocator to have reached its size.
    assert peak_kib(600_000) < peak_kib(100_000) + 5000


def euroc_text():
    rows = (row.split(",", 1) for row in log_text("").splitlines()[2:])
    header = "#timestamp [ns],w_RS_S_x [rad s^-1],w_RS_S_y [rad s^-1],w_RS_S_z [rad s^-1]\n"
    return header + "".join(
        f"{1_500_000_000 * 10**9 + int(ms) * 10**6},{rates}\n" for ms, rates in rows
    )


@pytest.mark.parametrize("text", [lambda: log_text("orientation,Zxy\n"), euroc_text])
def test_calibrate_prints_the_truth_as_a_config(steadyd, steadyctl, shaken, text):
    printed = steadyctl("calibrate", "--input", shaken, "--imu", save(text())).stdout.decode()
    assert tomllib.loads(printed) == {
        "gyro": {"orientation": "YxZ", "offset_ms": pytest.approx(1000 * LATE_S, abs=1)},
        "lens": {
            "hfov_deg": pytest.approx(HFOV_DEG, abs=1.5),
            "readout_ms": pytest.approx(1000 * READOUT_S, abs=2),
        },
    }
    steadyd("--config", save(printed, "found.toml"), "--check")


@pytest.mark.parametrize("light, reason", [(1, "too little motion"), (0, "too dark")])
def test_calibrate_says_why_it_cannot(steadyctl, light, reason):
    Path("still.y4m").write_bytes(y4m_bytes(np.stack([next(film(1)) * light] * 60)))
    log = save(log_text(scale=0.001))
    result = steadyctl("calibrate", "--input", "still.y4m", "--imu", log, status=1)
    assert reason in result.stderr
    assert result.stdout == b""
