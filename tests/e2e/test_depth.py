"""Samples of more than 8 bits, and HDR data: what each output keeps, and what steadyd says."""
import struct
from pathlib import Path

import numpy as np
import pytest

from helpers import (UNTOUCHED, ffmpeg, frames_that_play, needs_libav, probe, read_y4m, run,
                     shaky_scene, tag_rotation)
from mp4 import add_to_video_entry, box

RAMP = "color=s=128x64:d=0.2,format=yuv420p10le,geq=lum=300+X/2:cb=400+Y:cr=512"
MASTERING = "G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,1)"
TEN = ["--set", "output.depth=10"]


def warnings(result):
    return [line for line in result.stderr.splitlines() if "warning" in line]


def samples(path):
    return np.frombuffer(ffmpeg("-i", path, "-f", "rawvideo", "-"), "<u2")


def video(path):
    [stream] = probe(path, "stream=codec_name,codec_tag_string,pix_fmt,color_transfer")
    stream.pop("side_data_list", None)
    return stream


def hdr_data(path):
    """What the container and the first picture say of the display and the light, as numbers."""
    facts = run("ffprobe", "-v", "error", "-show_streams", "-show_frames", "-read_intervals",
                "%+#1", path).stdout.decode().splitlines()
    pairs = [line.split("=") for line in facts if line.startswith(("green_x", "max_", "min_"))]
    return {key: float(np.divide(*map(int, (value + "/1").split("/")[:2])))
            for key, value in pairs if key != "max_bit_rate"}


def grey_stream(frames):
    _, height, width = frames.shape
    return f"YUV4MPEG2 W{width} H{height} F30:1 Cmono16\n".encode() + b"".join(
        b"FRAME\n" + frame.astype("<u2").tobytes() for frame in frames)


@pytest.fixture
def ramp():
    ffmpeg("-f", "lavfi", "-i", RAMP, "-strict", -1, "ramp.y4m")
    return "ramp.y4m"


@pytest.fixture(scope="module")
def hdr(tmp_path_factory):
    path = tmp_path_factory.mktemp("hdr") / "in.mp4"
    tags = "setparams=color_primaries=bt2020:color_trc=smpte2084:colorspace=bt2020nc"
    ffmpeg("-f", "lavfi", "-i", RAMP, "-vf", tags, "-c:v", "libx265", "-preset", "ultrafast",
           "-x265-params", f"log-level=none:lossless=1:master-display={MASTERING}:max-cll=1000,400",
           "-tag:v", "hvc1", path)
    return path


@needs_libav
def test_hdr_comes_out_as_hdr_that_phones_play(steadyd, hdr):
    result = steadyd("--input", hdr, "--output", "out.mov", "--output", "out.mkv",
                     "--set", "record.quality=4", "--set", "record.options=[x265-params=sao=0]")
    assert not warnings(result)
    assert video("out.mov") == {"codec_name": "hevc", "codec_tag_string": "hvc1",
                                "pix_fmt": "yuv420p10le", "color_transfer": "smpte2084"}
    assert len(np.unique(samples("out.mov")[:128 * 64])) >= 50
    # A raw stream has only what the encoder wrote.
    ffmpeg("-i", "out.mov", "-c", "copy", "out.hevc")
    for name in ["out.mov", "out.mkv", "out.hevc"]:
        assert hdr_data(name) == pytest.approx({
            "green_x": 0.265, "min_luminance": 0.0001, "max_luminance": 1000,
            "max_content": 1000, "max_average": 400})


@needs_libav
def test_hdr_data_travels_in_the_container_for_other_encoders(steadyd, hdr):
    steadyd("--input", hdr, "--output", "a.mkv", "--set", "record.encoder=ffv1", *UNTOUCHED)
    steadyd("--input", "a.mkv", "--output", "b.mkv", "--set", "record.encoder=ffv1", *UNTOUCHED)
    assert np.array_equal(samples("b.mkv"), samples(hdr))
    assert hdr_data("b.mkv") == pytest.approx(hdr_data(hdr))


@needs_libav
def test_each_output_says_what_it_loses(steadyd, hdr, shm):
    said = warnings(steadyd("--input", hdr, "--output", "out.y4m", "--output", shm, "--output",
                            "out.mkv", "--output", "null", "--set", "record.encoder=mpeg4"))
    for words in [("out.y4m gets 8 bits", "output.depth = 10"), (f"{shm} gets 8 bits", "readers"),
                  ("out.mkv gets 8 bits", "mpeg4"), ("out.y4m", "pale"), (shm, "pale")]:
        assert sum(all(word in line for word in words) for line in said) == 1, said
    assert len(said) == 5 and video("out.mkv")["pix_fmt"] == "yuv420p"


@needs_libav
@pytest.mark.parametrize("compatibility, words", [(4, "for each scene"), (0, "colours are wrong")])
def test_lost_dolby_vision_is_named(steadyd, hdr, compatibility, words):
    record = struct.pack(">BBHB19x", 1, 0, 8 << 9 | 1 << 3 | 0b101, compatibility << 4)
    add_to_video_entry(hdr, "in.mp4", b"hvc1", box(b"dvvC", record))
    [said] = warnings(steadyd("--input", "in.mp4", "--output", "null"))
    assert "Dolby Vision" in said and words in said


@needs_libav
def test_lost_hdr10_plus_is_named(steadyd, hdr):
    # An SEI message of SMPTE ST 2094-40 with one window, and neither percentiles nor a curve.
    bits = "01" + "1" * 27 + "0" + "1" * 68 + "0000" + "1" * 10 + "000" + "00000"
    payload = bytes.fromhex("b5003c00010401") + int(bits, 2).to_bytes(len(bits) // 8, "big")
    message = b"\0\0\1\x4e\1\4" + bytes([len(payload)]) + payload + b"\x80"
    stream = ffmpeg("-i", hdr, "-c", "copy", "-f", "hevc", "-")
    first_slice = stream.index(b"\0\0\1\x28\1")
    Path("in.hevc").write_bytes(stream[:first_slice] + message + stream[first_slice:])
    [said] = warnings(steadyd("--input", "in.hevc", "--output", "null"))
    assert "has HDR10+ data, which is lost" in said


@needs_libav
@pytest.mark.parametrize("deep, setting, codec, pixels, warned", [
    (True, "output.depth=8", "h264", "yuv420p", False),
    (True, "record.options=[profile=high]", "h264", "yuv420p", True),
    (True, "record.encoder=libx264", "h264", "yuv420p10le", False),
    (False, "output.depth=10", "hevc", "yuv420p10le", False),
    (False, "record.options=[profile=high10]", "h264", "yuv420p10le", False),
    (False, "record.options=[profile=main10]", "hevc", "yuv420p10le", False)])
def test_settings_choose_the_depth(steadyd, ramp, clip, deep, setting, codec, pixels, warned):
    result = steadyd("--input", ramp if deep else clip, "--output", "out.mp4", "--set", setting)
    found = video("out.mp4")
    assert (found["codec_name"], found["pix_fmt"]) == (codec, pixels)
    assert bool(warnings(result)) == warned


def test_y4m_keeps_ten_bits_when_asked(steadyd, ramp):
    assert not warnings(steadyd("--input", ramp, "--output", "out.y4m", *TEN, *UNTOUCHED))
    assert np.array_equal(samples("out.y4m"), samples(ramp))


def test_eight_bits_keep_a_gradient_in_the_mean(steadyd, ramp):
    luma = read_y4m(steadyd("--input", ramp, "--output", "-", *UNTOUCHED).stdout).luma[0]
    assert np.array_equal(luma[:2].reshape(2, 64, 2).sum((0, 2)), 300 + np.arange(64))


def test_shared_memory_keeps_eight_bits_and_says_so(steadyd, clip, shm):
    [said] = warnings(steadyd("--input", clip, "--output", shm, *TEN))
    assert "output.depth = 10 holds only for files" in said


@needs_libav
@pytest.mark.parametrize("degrees", [90, 180, 270])
def test_ten_bits_are_turned_upright(steadyd, hdr, degrees):
    tag_rotation(hdr, degrees, "in.mp4")
    steadyd("--input", "in.mp4", "--output", "out.y4m", *TEN, *UNTOUCHED)
    assert np.array_equal(samples("out.y4m"), samples("in.mp4"))


@needs_libav
@pytest.mark.parametrize("pixels", ["yuv422p12le", "yuv444p16le", "yuv420p9le"])
def test_other_depths_become_ten_bits(steadyd, pixels):
    ffmpeg("-f", "lavfi", "-i", "color=white:s=32x16:d=0.1", "-pix_fmt", pixels, "-c:v", "ffv1",
           "in.mkv")
    result = steadyd("--input", "in.mkv", "--output", "out.y4m", *TEN, *UNTOUCHED)
    assert list(np.unique(samples("out.y4m"))) == [512, 940]
    assert ("steadyd keeps 10" in result.stderr) == (pixels != "yuv420p9le")


@needs_libav
def test_ten_bit_grey_of_an_odd_size_is_encoded(steadyd):
    stream = grey_stream(shaky_scene(3, 97, 65)[0] * np.uint16(257))
    result = steadyd("--input", "-", "--output", "out.mkv", input=stream)
    assert ["keeps 10" in line for line in warnings(result)] == [True]
    assert probe("out.mkv", "stream=width,height") == [{"width": 97, "height": 65}]
    assert frames_that_play("out.mkv") == 3
    assert np.median(samples("out.mkv")[97 * 65:3 * 97 * 65]) == 512


@pytest.mark.parametrize("name", ["in.y4m", pytest.param("in.mkv", marks=needs_libav)])
def test_a_narrow_range_of_grey_is_spread_without_flicker(steadyd, name):
    frames = np.tile(np.linspace(7800, 8300, 256), (40, 32, 1))
    frames[:, 0, :2] = 0, 65535  # A dead pixel and a hot one.
    frames[1:10:2, 8:16, :8] = 8340
    frames[20:, 8:16, :8] = 9000
    Path("in.y4m").write_bytes(grey_stream(frames))
    if name != "in.y4m":
        ffmpeg("-i", "in.y4m", "-c:v", "ffv1", name)
    result = steadyd("--input", name, "--output", "-", *UNTOUCHED)
    assert result.stderr.count("levels from 7700 to 8400 are spread") == 1
    luma = read_y4m(result.stdout).luma
    assert len(np.unique(luma[0])) > 170
    means = luma[:, 16:].mean((1, 2))
    assert np.ptp(means[:20]) == 0
    assert -8 < np.diff(means[19:]).min() and np.diff(means[19:]).max() < 0


def test_a_fade_from_black_is_not_spread(steadyd):
    frames = np.linspace(0, 1, 40)[:, None, None] * np.tile(np.arange(256) * 257, (16, 1))
    result = steadyd("--input", "-", "--output", "-", *UNTOUCHED, input=grey_stream(frames))
    assert "spread" not in result.stderr
    assert np.abs(read_y4m(result.stdout).luma - frames / 257).max() <= 1


def spread_grey(steadyd, frames):
    result = steadyd("--input", "-", "--output", "-", *UNTOUCHED, input=grey_stream(frames))
    return read_y4m(result.stdout).luma


def test_thermal_grey_is_spread_past_a_label_and_across_a_step(steadyd):
    frames = shaky_scene(12)[0] * np.uint16(2) + np.uint16(8000)
    frames[6:] += 1500
    frames[:, 0] = 65535
    for picture in spread_grey(steadyd, frames):
        assert np.ptp(picture[1:]) > 150 and 0 < picture[1:].min() and picture[1:].max() < 255


def test_a_fade_that_starts_dim_is_let_go(steadyd):
    scene = shaky_scene(12)[0]
    fade = np.arange(1, 13)[:, None, None] / 30
    out = spread_grey(steadyd, np.uint16(scene * 257.0 * fade))
    assert np.abs(out - scene * fade)[6:].max() < 2


@needs_libav
def test_the_best_preset_keeps_a_phones_depth_sound_and_turn(steadyd, hdr):
    ffmpeg("-i", hdr, "-f", "lavfi", "-i", "sine=d=0.2", "-c:v", "copy", "sound.mp4")
    tag_rotation("sound.mp4", 90, "phone.mp4")
    assert not warnings(steadyd("-i", "phone.mp4", "-o", "out.mp4", "--set", "preset=best"))
    assert video("out.mp4") == video(hdr)
    assert probe("out.mp4", "stream=width")[0]["width"] == 64
    assert frames_that_play("out.mp4") == frames_that_play(hdr)
    assert len(probe("out.mp4", "stream=index", "a")) == 1
