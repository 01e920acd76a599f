"""Media files in and out, checked against ffmpeg's own reading of them."""
import os
import resource
import signal
from pathlib import Path

import numpy as np
import pytest

from helpers import (STEADYD, TIMEOUT_S, UNTOUCHED, ffmpeg, needs_libav, probe, read_y4m, run,
                     tag_rotation, times, wait_for)
from mp4 import add_to_video_entry, box

pytestmark = needs_libav

PATTERN = ["-f", "lavfi", "-i", "testsrc2=s=96x64:r=30:d=1"]
TONE = ["-f", "lavfi", "-i", "sine=d=1.3"]


def decoded(path):
    return read_y4m(ffmpeg("-i", path, "-vsync", "passthrough", "-f", "yuv4mpegpipe", "-"))


def sound(path):
    return ffmpeg("-i", path, "-map", "0:a", "-c", "copy", "-f", "data", "-")


@pytest.fixture
def through(steadyd):
    """through(path) is the input as steadyd reads it."""
    return lambda path, **options: read_y4m(
        steadyd("--input", path, "--output", "-", *UNTOUCHED, **options).stdout)


@pytest.mark.parametrize("name", ["in.mp4", "raw.h264", "in.avi", "in.ts", "a: b%d.mkv"])
def test_frames_are_those_that_ffmpeg_decodes(through, name):
    ffmpeg(*PATTERN, "file:" + name)
    ours, theirs = through(name), decoded("file:" + name)
    assert np.array_equal(ours.luma, theirs.luma) and np.array_equal(ours.chroma, theirs.chroma)
    assert ours.tags["F"] == "30:1"


@pytest.mark.parametrize("degrees", [90, 180, 270])
def test_the_rotation_tag_is_followed(through, degrees):
    ffmpeg(*PATTERN, "-frames:v", 2, "plain.mp4")
    tag_rotation("plain.mp4", degrees, "in.mp4")
    ours, theirs = through("in.mp4"), decoded("in.mp4")
    assert ours.luma.shape[1] == (64 if degrees == 180 else 96)
    assert np.array_equal(ours.luma, theirs.luma) and np.array_equal(ours.chroma, theirs.chroma)


@pytest.mark.parametrize("pixels, full", [
    ("yuv420p", True), ("yuv422p", True), ("yuv444p10le", False), ("yuv420p10le", True),
    ("gray", True), ("bgr0", False)])
def test_black_and_white_are_kept(steadyd, pixels, full):
    Path("bars").write_bytes(bytes([0] * 96 + [255] * 96) * 33)
    levels = "pc" if full or pixels == "bgr0" else "tv"
    ffmpeg("-f", "rawvideo", "-s", "64x33", "-pix_fmt", "rgb24", "-i", "bars", "-vf",
           f"scale=out_range={levels}", "-pix_fmt", pixels, "-color_range", levels,
           "-c:v", "ffv1", "in.mkv")
    steadyd("--input", "in.mkv", "--output", "out.y4m", "--output", "out.mp4", *UNTOUCHED)
    video = read_y4m("out.y4m")
    assert video.tags["X"] == ("COLORRANGE=FULL" if full else "COLORRANGE=LIMITED")
    # ffmpeg writes full-range white in 10 bits as 1020, a shade under 1023.
    white = pytest.approx(254.25, abs=0.75) if pixels == "yuv420p10le" else 255
    assert list(video.luma[0, 0, [0, -1]]) == ([0, white] if full else [16, 235])
    rgb = ffmpeg("-i", "out.mp4", "-pix_fmt", "rgb24", "-f", "rawvideo", "-")
    assert len(rgb) == 64 * 33 * 3 and rgb[0] <= 2 and rgb[-1] >= 253


@pytest.mark.parametrize("output", ["out.mp4", "out.MKV", "out.mov"])
def test_sound_and_uneven_timestamps_are_kept(steadyd, output):
    ffmpeg(*PATTERN, *TONE, "-vf", "select='mod(n,7)-3'", "-vsync", "vfr", "in.mp4")
    steadyd("--input", "in.mp4", "--output", output, "--set", "stabilise.lookahead=3")
    assert sound(output) == sound("in.mp4")
    # Matroska has no negative times, so it moves both streams by the sound's lead-in.
    shift = times(output, "a")[0] - times("in.mp4", "a")[0]
    assert abs(shift) < 0.03
    assert np.array(times(output)) - shift == pytest.approx(times("in.mp4"), abs=0.0011)

    first = Path(output).read_bytes()
    steadyd("--input", "in.mp4", "--output", output, "--set", "stabilise.lookahead=3")
    assert Path(output).read_bytes() == first


@pytest.mark.parametrize("setting", ["record.effort=best", "record.encoder=libx265"])
def test_a_file_job_has_b_frames_and_stays_in_step(steadyd, setting):
    ffmpeg(*PATTERN, *TONE, "-vf", "select='mod(n,7)-3'", "-vsync", "vfr", "in.mp4")
    outputs = ["out.mp4", "out.mov", "out.mkv"]
    steadyd("--input", "in.mp4", *UNTOUCHED, "--set", setting,
            *[word for name in outputs for word in ("--output", name)])
    original = decoded("in.mp4").luma
    for output in outputs:
        assert "B" in [frame["pict_type"] for frame in probe(output, "frame=pict_type")]
        shift = times(output, "a")[0] - times("in.mp4", "a")[0]
        assert np.array(times(output)) - shift == pytest.approx(times("in.mp4"), abs=0.0011)
        assert sound(output) == sound("in.mp4")
        assert np.abs(np.int16(decoded(output).luma) - original).mean((1, 2)).max() < 3


@pytest.mark.parametrize("frames", [1, 2])
@pytest.mark.parametrize("encoder", ["libx264", "libx265"])
def test_a_clip_shorter_than_the_encoders_delay_is_whole(steadyd, encoder, frames):
    ffmpeg(*PATTERN, *TONE, "in.mp4")
    steadyd("--input", "in.mp4", "--output", "out.mp4", "--frames", frames,
            "--set", f"record.encoder={encoder}")
    assert len(decoded("out.mp4")) == frames
    assert times("out.mp4") == pytest.approx(times("in.mp4")[:frames], abs=0.001)
    assert times("out.mp4", "a")[-1] == pytest.approx(frames / 30, abs=0.03)


def test_the_best_effort_gives_way_to_the_users_keys_and_to_a_live_input(steadyd, clip):
    def x264_settings(source, *flags):
        steadyd("--input", source, "--output", "out.mkv", "--frames", 2,
                "--set", "record.effort=best", *flags)
        return set(Path("out.mkv").read_bytes().split())

    assert {b"crf=16.0", b"subme=8", b"bframes=3"} <= x264_settings(clip)
    assert {b"crf=30.0", b"subme=6"} <= x264_settings(
        clip, "--set", "record.quality=30", "--set", "record.options=[preset=fast]")
    assert {b"crf=19.0", b"subme=1", b"bframes=0"} <= x264_settings("demo:96x54")


def test_a_360_degree_video_keeps_its_tag_and_is_not_warped(steadyd, clip):
    ffmpeg("-i", clip, "flat.mp4")
    projection = box(b"proj", box(b"prhd", bytes(16)), box(b"equi", bytes(20)))
    stereo = box(b"st3d", bytes(4), b"\1")
    add_to_video_entry("flat.mp4", "in.mp4", b"avc1",
                       stereo + box(b"sv3d", box(b"svhd", bytes(5)), projection))
    result = steadyd("--input", "in.mp4", "--output", "-", "--output", "out.mp4", "--output",
                     "out.mkv", "--output", "out.mov", "--set", "denoise.enabled=false")
    assert result.stderr.count("is not stabilised") == 1
    assert "out.mov cannot hold the usual 360-degree tag" in result.stderr
    assert np.array_equal(read_y4m(result.stdout).luma, decoded("flat.mp4").luma)
    mp4, mkv = (run("ffprobe", "-v", "error", "-show_streams", output).stdout
                for output in ["out.mp4", "out.mkv"])
    assert b"equirectangular" in mp4 and b"equirectangular" in mkv
    assert b"top and bottom" in mkv and stereo in Path("out.mp4").read_bytes()


def test_sound_ends_with_the_frame_limit(steadyd):
    ffmpeg(*PATTERN, *TONE, "in.mp4")
    steadyd("--input", "in.mp4", "--output", "out.mp4", "--frames", 12)
    assert len(times("out.mp4")) == 12
    assert times("out.mp4", "a")[-1] == pytest.approx(0.4, abs=0.03)


def test_sound_that_the_container_cannot_hold_is_named(steadyd):
    ffmpeg(*PATTERN, *TONE, "-c:a", "pcm_alaw", "in.mov")
    result = steadyd("--input", "in.mov", "--output", "out.mp4", "--output", "out.mkv")
    assert "out.mp4 cannot hold the input's pcm_alaw sound" in result.stderr
    assert sound("out.mkv") == sound("in.mov")


def test_joined_recordings_change_size_and_run_forward(steadyd):
    parts = [ffmpeg("-f", "lavfi", "-i", f"testsrc2=s={size}:r=10:d=2", "-c:v", "libx264",
                    "-f", "mpegts", "-") for size in ("96x64", "160x120")]
    Path("in.ts").write_bytes(b"".join(parts))
    steadyd("--input", "in.ts", "--output", "out.mp4", "--output", "out.y4m")
    assert read_y4m("out.y4m").luma.shape == (40, 64, 96)
    assert np.diff(times("out.mp4")) == pytest.approx(0.1, abs=0.001)


def test_a_damaged_packet_is_skipped_and_counted(steadyd):
    ffmpeg(*PATTERN, "-g", 1, "in.mp4")
    content = bytearray(Path("in.mp4").read_bytes())
    position = int(probe("in.mp4", "packet=pos")[10]["pos"])
    content[position:position + 4] = b"\xff" * 4
    Path("in.mp4").write_bytes(content)
    result = steadyd("--input", "in.mp4", "--output", "-")
    assert len(read_y4m(result.stdout)) == 29 and "damaged packets skipped: 1" in result.stderr


def test_pictures_come_in_counting_order(through):
    os.mkdir("shots")
    ffmpeg("-f", "lavfi", "-i", "color=s=33x17,format=gray,geq=20*N", "-frames:v", 12,
           "shots/%d.png")
    Path("shots/notes.txt").write_text("not a picture")
    for name in ["shots", "shots/%d.png"]:
        assert list(through(name).luma[:, 0, 0]) == list(range(0, 240, 20))
    Path("shots/5.png").write_text("not a picture")
    assert len(through("shots")) == 11


@pytest.mark.parametrize("name, options", [
    ("in.mp4", ["-movflags", "faststart"]), ("in.mkv", []), ("in.avi", [])])
@pytest.mark.parametrize("into_packet", [0, 20])
def test_frames_before_a_cut_are_kept(steadyd, name, options, into_packet):
    ffmpeg(*PATTERN, "-g", 1, *options, name)
    os.truncate(name, int(probe(name, "packet=pos")[15]["pos"]) + into_packet)
    assert "is cut off" in steadyd("--input", name, "--output", "out.mp4", status=1).stderr
    assert len(decoded("out.mp4")) in (15, 16)


def test_what_is_not_video_is_refused(steadyd):
    ffmpeg(*TONE, "sound.wav")
    ffmpeg(*PATTERN, "headless.mp4")
    os.truncate("headless.mp4", 3000)
    Path("notes.txt").write_text("Dear diary,\n" * 500)
    Path("fake.png").write_text("Dear diary,\n")
    for name in ["sound.wav", "headless.mp4", "notes.txt", "fake.png"]:
        stderr = steadyd("--input", name, "--output", "out.mp4", status=1).stderr
        assert name in stderr and "not a video" in stderr
    os.mkdir("empty")
    assert "without pictures" in steadyd("--input", "empty", "--output", "null", status=1).stderr
    assert not Path("out.mp4").exists()


def test_a_size_past_the_limit_is_refused(steadyd):
    ffmpeg("-f", "lavfi", "-i", "color=s=8200x16", "-frames:v", 1, "-c:v", "ffv1", "wide.mkv")
    assert "8192x4320" in steadyd("--input", "wide.mkv", "--output", "null", status=1).stderr


@pytest.mark.parametrize("output", ["out.mp4", "out.mkv"])
def test_a_full_disk_is_named(steadyd, clip, output):
    os.symlink("/dev/full", output)
    assert "disk is full" in steadyd("--input", clip, "--output", output, status=1).stderr


@pytest.mark.parametrize("output", ["out.mp4", "out.mov"])
def test_what_was_written_before_the_disk_was_full_plays(steadyd, output):
    ffmpeg("-f", "lavfi", "-i", "testsrc2=s=96x64:r=30:d=5", "-f", "lavfi", "-i", "sine=d=5",
           "in.mkv")
    limit = 80_000
    result = steadyd("--input", "in.mkv", "--output", output, *UNTOUCHED, status=1,
                     preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    assert "limit on file size" in result.stderr
    assert Path(output).stat().st_size > 0.75 * limit
    assert run("ffmpeg", "-v", "error", "-i", output, "-f", "null", "-").stderr == ""
    assert 30 < len(decoded(output)) < 150
    assert times(output, "a")[-1] == pytest.approx(times(output)[-1], abs=0.2)


def test_sigterm_leaves_playable_files(spawn):
    child = spawn(STEADYD, "--input", "demo:96x54", "--output", "out.mp4", "--output", "out.mkv",
                  "--output", "out.y4m")
    wait_for(lambda: Path("out.y4m").exists() and Path("out.y4m").stat().st_size > 80_000)
    child.send_signal(signal.SIGTERM)
    assert child.wait(TIMEOUT_S) == 0
    for output in ["out.mp4", "out.mkv"]:
        assert len(decoded(output)) > 0 and times(output)[0] < 1


@pytest.mark.parametrize("output, loaded", [("null", False), ("out.mkv", True)])
def test_libav_is_loaded_only_where_it_is_needed(spawn, output, loaded):
    child = spawn(STEADYD, "--input", "demo:96x54", "--output", output, "--output", "out.y4m")
    wait_for(lambda: Path("out.y4m").exists() and Path("out.y4m").stat().st_size > 20_000)
    assert ("libavcodec" in Path(f"/proc/{child.pid}/maps").read_text()) == loaded


def test_a_libav_that_does_not_load_is_named_and_stops_nothing_else(steadyd, clip, tmp_path):
    ffmpeg(*PATTERN, "in.mp4")
    for version in range(57, 70):
        Path(f"libavutil.so.{version}").write_text("damaged")
    damaged = {"env": os.environ | {"LD_LIBRARY_PATH": str(tmp_path)}}
    Path("pictures").mkdir()
    ffmpeg(*PATTERN, "-frames:v", 1, "pictures/1.png")
    typo = steadyd("--input", "typo.y4m", "--output", "null", status=1, **damaged).stderr
    assert "typo.y4m" in typo and "libav" not in typo
    for source, sink in [("in.mp4", "null"), ("pictures", "null"), (clip, "out.mkv")]:
        result = steadyd("--input", source, "--output", sink, status=1, **damaged)
        assert "install the package libavutil" in result.stderr.splitlines()[-1]
    assert not Path("out.mkv").exists()
    steadyd("--input", clip, "--output", "out.y4m", **damaged)
    assert len(read_y4m("out.y4m")) == len(read_y4m(clip))
