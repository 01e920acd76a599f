"""Recordings as people have them, and what a recording must never lose."""
import json
import os
import re
import resource
import signal
from pathlib import Path

import numpy as np
import pytest

from helpers import (TIMEOUT_S, UNTOUCHED, ffmpeg, frames_that_play, needs_libav, probe, read_y4m,
                     run, times, wait_for)
from running import Daemon

pytestmark = needs_libav

PATTERN = ["-f", "lavfi", "-i", "testsrc2=s=96x64:r=25:d=2"]
TONE = ["-f", "lavfi", "-i", "sine=d=2"]
LIVE = ["--input", "demo:96x54"]


def described(path):
    return json.loads(run("ffprobe", "-v", "error", "-show_format", "-show_streams",
                          "-show_chapters", "-of", "json", path).stdout)


def codecs(path):
    return [stream.get("codec_name") for stream in described(path)["streams"]]


def transport_stream(offset):
    return ffmpeg(*PATTERN, *TONE, "-c:v", "libx264", "-c:a", "mp2", "-output_ts_offset", offset,
                  "-f", "mpegts", "-")


@pytest.mark.parametrize("offsets", [[3600], [3600, 0], [0, 500, 20], [95442]])
def test_picture_and_sound_share_one_time_line(steadyd, offsets):
    Path("in.ts").write_bytes(b"".join(map(transport_stream, offsets)))
    steadyd("--input", "in.ts", "--output", "out.mkv", "--set", "output.trace=trace.csv")
    picture, sound = times("out.mkv"), times("out.mkv", "a")
    assert len(picture) == 50 * len(offsets) and picture[0] < 0.1 and sound[0] < 0.1
    assert np.diff(picture).max() < 0.1 and np.diff(sound).max() < 0.1
    assert sound[-1] == pytest.approx(picture[-1], abs=0.1)
    assert Path("trace.csv").read_text().splitlines()[1].startswith("0,0.000000,")


def test_a_gyro_log_starts_with_the_picture(steadyd):
    Path("in.ts").write_bytes(transport_stream(3))
    for start, late in (0, False), (4400, True):
        rows = "".join(f"{start + t},0,0,0\n" for t in range(0, 2100, 2))
        Path("in.gcsv").write_text("GYROFLOW IMU LOG\ntscale,0.001\nt,gx,gy,gz\n" + rows)
        result = steadyd("--input", "in.ts", "--imu", "in.gcsv", "--output", "null")
        assert ("clock of its own" in result.stderr) == late
        assert "misses the video" not in result.stderr


@pytest.mark.parametrize("option, select", [("-vf", "select"), ("-af", "aselect")])
def test_a_dropout_in_one_stream_is_no_jump(steadyd, option, select):
    ffmpeg("-f", "lavfi", "-i", "testsrc2=s=32x32:r=5:d=16", "-f", "lavfi", "-i", "sine=d=16",
           option, f"{select}='not(between(t,2,14))'", "-vsync", "vfr", "-c:v", "libx264",
           "-max_interleave_delta", 0, "in.ts")
    steadyd("--input", "in.ts", "--output", "out.mkv")
    assert (times("out.mkv")[-1], times("out.mkv", "a")[-1]) == pytest.approx((16, 16), abs=0.3)


def test_sound_is_in_step_again_after_a_silent_part(steadyd):
    silent = ffmpeg(*PATTERN, "-c:v", "libx264", "-f", "mpegts", "-")
    Path("in.ts").write_bytes(transport_stream(0) + silent + transport_stream(0))
    steadyd("--input", "in.ts", "--output", "out.mkv")
    assert (times("out.mkv")[-1], times("out.mkv", "a")[-1]) == pytest.approx((6, 6), abs=0.2)


@pytest.mark.parametrize("output", ["out.mp4", "out.mkv"])
def test_an_edit_list_cuts_picture_and_sound_alike(steadyd, output):
    ffmpeg(*PATTERN, *TONE, "whole.mp4")
    ffmpeg("-ss", 1.2, "-i", "whole.mp4", "-c", "copy", "in.mp4")
    steadyd("--input", "in.mp4", "--output", output)
    assert len(times(output)) == 20
    assert float(described(output)["format"]["duration"]) == pytest.approx(0.8, abs=0.13)


def test_sound_from_before_the_first_picture_is_kept(steadyd):
    ffmpeg("-itsoffset", 1, *PATTERN, *TONE, "-vsync", "passthrough", "-c:a", "flac", "in.mkv")
    steadyd("--input", "in.mkv", "--output", "out.mp4")
    assert times("out.mp4", "a")[0] == 0 and times("out.mp4")[0] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("output", ["out.mp4", "out.mov", "out.mkv"])
def test_date_title_timecode_and_chapters_are_kept(steadyd, output):
    Path("tags").write_text(";FFMETADATA1\ntitle=Küste\ncreation_time=2020-01-02T03:04:05Z\n"
                            "[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=10\ntitle=Pier\n")
    ffmpeg(*PATTERN, "-i", "tags", "-map_metadata", 1, "-timecode", "01:02:03:04", "in.mov")
    steadyd("--input", "in.mov", "--output", output)
    found = described(output)
    tags = {key.lower(): value for part in (found["streams"][0], found["format"])
            for key, value in part["tags"].items()}
    assert (tags["title"], tags["timecode"]) == ("Küste", "01:02:03:04")
    assert tags["creation_time"].startswith("2020-01-02T03:04:05")
    assert [chapter["tags"]["title"] for chapter in found["chapters"]] == ["Pier"]


def test_a_phones_tags_are_kept(steadyd):
    ffmpeg(*PATTERN, "-metadata", "com.apple.quicktime.make=Pear",
           "-movflags", "use_metadata_tags", "in.mov")
    steadyd("--input", "in.mov", "--output", "out.mp4")
    assert described("out.mp4")["format"]["tags"]["com.apple.quicktime.make"] == "Pear"


def test_every_track_that_fits_is_copied(steadyd):
    Path("words.srt").write_text("1\n00:00:00,500 --> 00:00:01,000\nHello\n")
    ffmpeg(*PATTERN, *TONE, "-i", "words.srt", "-map", 0, "-map", 1, "-map", 1, "-map", 2,
           "-c:a:0", "adpcm_ima_wav", "-c:a:1", "libopus", "-c:s", "srt", "in.mkv")
    Path("out.mov").write_text("yesterday's")
    result = steadyd("--input", "in.mkv", "--output", "out.mkv", "--output", "out.mov")
    assert codecs("out.mkv") == ["h264", "adpcm_ima_wav", "opus", "subrip"]
    assert b"Hello" in ffmpeg("-i", "out.mkv", "-f", "srt", "-")
    assert "out.mov cannot hold the input's opus sound" in result.stderr
    assert frames_that_play("out.mov") == 50


def test_the_video_track_is_the_one_that_ffmpeg_takes(steadyd):
    ffmpeg(*PATTERN, "-map", 0, "-map", 0, "-s:v:1", "48x32", "-disposition:v:0", 0,
           "-disposition:v:1", "default", "in.mkv")
    theirs = read_y4m(ffmpeg("-i", "in.mkv", "-f", "yuv4mpegpipe", "-"))
    ours = read_y4m(steadyd("--input", "in.mkv", "--output", "-").stdout)
    assert ours.luma.shape == theirs.luma.shape == (50, 32, 48)


@pytest.mark.parametrize("name", ["in.mp4", "in.y4m"])
def test_interlacing_is_named_once_with_the_remedy(steadyd, name):
    ffmpeg(*PATTERN, "-vf", "setfield=tff", "-flags", "+ilme+ildct", name)
    stderr = steadyd("--input", name, "--output", "null").stderr
    assert stderr.count("is interlaced") == 1 and "bwdif" in stderr
    ffmpeg(*PATTERN, name)
    assert "interlaced" not in steadyd("--input", name, "--output", "null").stderr


@pytest.mark.parametrize("size, matrix, assumed", [
    ("1280x720", "bt601", "bt709"), ("320x180", "bt709", "bt601")])
def test_y4m_has_the_matrix_that_a_reader_assumes(steadyd, size, matrix, assumed):
    tag = {"bt601": "smpte170m", "bt709": "bt709"}[matrix]
    ffmpeg("-f", "lavfi", "-i", f"color=0x20bf3d:s={size},format=rgb24", "-frames:v", 1, "-vf",
           f"scale=out_color_matrix={matrix},format=yuv420p", "-colorspace", tag, "in.mkv")
    steadyd("--input", "in.mkv", "--output", "out.y4m", *UNTOUCHED)
    rgb = ffmpeg("-i", "out.y4m", "-vf", f"scale=in_color_matrix={assumed},format=rgb24",
                 "-f", "rawvideo", "-")
    assert list(rgb[:3]) == pytest.approx([0x20, 0xbf, 0x3d], abs=4)


def test_new_colour_tags_in_mid_stream_cost_no_output_a_frame(steadyd, shm):
    Path("in.h264").write_bytes(b"".join(
        ffmpeg(*PATTERN, "-color_trc", transfer, "-color_primaries", primaries, "-f", "h264", "-")
        for transfer, primaries in [("smpte2084", "bt2020"), ("bt709", "bt709")]))
    outputs = ["out.mp4", "out.y4m", shm]
    steadyd("--input", "in.h264", *[word for name in outputs for word in ("--output", name)],
            "--set", "stabilise.lookahead=5")
    assert frames_that_play("out.mp4") == frames_that_play("out.y4m") == 100
    assert probe("out.mp4", "stream=color_transfer,color_primaries") == [
        {"color_transfer": "smpte2084", "color_primaries": "bt2020"}]


@pytest.mark.parametrize("name", ["take.mkv", "take.y4m"])
def test_a_restart_keeps_the_earlier_recording(steadyd, name):
    for frames in (3, 4, 5):
        steadyd(*LIVE, "--output", name, "--frames", frames)
    earlier = [path for path in os.listdir() if re.fullmatch(r"take-\d{8}-\d{6}(-2)?\.\w+", path)]
    assert sorted(map(frames_that_play, earlier)) == [3, 4] and frames_that_play(name) == 5


@pytest.mark.parametrize("name", ["take.mp4", "take.mov", "take.mkv"])
def test_a_live_recording_plays_after_sigkill(spawn, name):
    daemon = Daemon(spawn, *LIVE, "--output", name)
    written = wait_for(lambda: (count := daemon.status()["frames_out"]) > 100 and count)
    daemon.process.send_signal(signal.SIGKILL)
    daemon.process.wait(TIMEOUT_S)
    assert frames_that_play(name) > written - 60


def test_a_change_of_encoder_goes_on_in_a_new_file(spawn):
    daemon = Daemon(spawn, *LIVE, "--output", "take.mkv", "--set", "record.encoder=libvpx-vp9",
                    "--set", "record.options=[lag-in-frames=25]")
    wait_for(lambda: daemon.status()["frames_out"] > 3)
    daemon.ctl("set", "record.encoder=libx264", "record.options=[]")
    changed = daemon.status()["frames_out"]
    wait_for(lambda: daemon.status()["frames_out"] > changed + 10)
    daemon.stop()
    [earlier] = Path().glob("take-*.mkv")
    assert (codecs(earlier), codecs("take.mkv")) == (["vp9"], ["h264"])


def test_a_live_recording_plays_after_the_disk_was_full(steadyd):
    result = steadyd(*LIVE, "--output", "take.mp4", "--set", "record.bitrate_kbps=200", status=1,
                     preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (70_000,) * 2))
    assert "limit on file size" in result.stderr
    assert frames_that_play("take.mp4") >= 30


@pytest.mark.parametrize("extension", ["mp4", "y4m"])
def test_a_live_recording_is_split_by_time(steadyd, extension):
    steadyd(*LIVE, "--output", f"yard.{extension}", "--frames", 75,
            "--set", "record.split_seconds=1")
    parts = os.listdir()
    assert all(re.fullmatch(r"yard-\d{8}-\d{6}(-\d{8}-\d{6})?\.\w+", part) for part in parts)
    counts = [frames_that_play(part) for part in parts]
    assert sum(counts) == 75 and max(counts) <= 31


@pytest.mark.parametrize("encoder, codec", [
    ("libx265", "hevc"), ("mpeg4", "mpeg4"), ("mjpeg", "mjpeg"), ("ffv1", "ffv1"),
    ("mpeg2video", "mpeg2video")])
def test_another_encoder_may_be_named(steadyd, clip, encoder, codec):
    steadyd("--input", clip, "--output", "out.mkv", "--set", f"record.encoder={encoder}")
    assert codecs("out.mkv") == [codec] and frames_that_play("out.mkv") == 10


@pytest.mark.parametrize("encoder, key, small, large", [
    ("libx264", "quality", 40, 10), ("mpeg4", "quality", 25, 2),
    ("libx264", "bitrate_kbps", 20, 400)])
def test_quality_and_bit_rate_set_the_size(steadyd, encoder, key, small, large):
    ffmpeg(*PATTERN, "in.y4m")

    def size(value):
        steadyd("--input", "in.y4m", "--output", "out.mp4", "--set", f"record.encoder={encoder}",
                "--set", f"record.{key}={value}")
        return sum(int(packet["size"]) for packet in probe("out.mp4", "packet=size"))

    assert size(large) > 3 * size(small)


def test_parameter_sets_that_come_only_with_the_first_packet_are_found(steadyd, clip):
    steadyd("--input", clip, "--output", "out.mkv", "--set", "record.options=[flags=0]")
    assert frames_that_play("out.mkv") == 10


@pytest.mark.parametrize("settings, status, words", [
    (["encoder=h265"], 2, ["'h265'", "libx264", "libx265"]),
    (["encoder=aac"], 2, ["'aac'", "libx264"]),
    (["options=[speed=1]"], 2, ["'speed=1'"]),
    (["options=[video_size=64x64]"], 2, ["output.width"]),
    (["quality=20", "bitrate_kbps=900"], 2, ["both set"]),
    (["options=[preset=brisk]"], 1, ["libx264 refuses", "preset", "libx265"]),
    (["encoder=ffv1"], 1, ["old.mp4 cannot hold video from ffv1"]),
])
def test_an_encoder_of_no_use_is_named_and_costs_no_file(steadyd, clip, settings, status, words):
    for name in "old.y4m", "old.mp4":
        Path(name).write_text("yesterday's")
    sets = [word for setting in settings for word in ("--set", f"record.{setting}")]
    stderr = steadyd("--input", clip, "--output", "old.y4m", "--output", "old.mp4", *sets,
                     status=status).stderr
    assert all(word in stderr for word in words), stderr
    assert Path("old.y4m").read_text() == Path("old.mp4").read_text() == "yesterday's"
