"""Files that are damaged or cut off are named as such, and whole ones are not."""
import re
from pathlib import Path

import pytest

from helpers import UNTOUCHED, ffmpeg, needs_libav, probe, read_y4m

pytestmark = needs_libav

FRAMES = 120
CODECS = {"mp4": "libx264", "mkv": "libx264", "ts": "libx264", "flv": "libx264", "avi": "mjpeg",
          "wmv": "wmv2", "ogv": "libtheora", "mpg": "mpeg2video", "gif": "gif"}


@pytest.fixture(scope="module")
def clips(tmp_path_factory):
    """A folder with even.EXT and uneven.EXT, which lacks a third of its frames by design."""
    folder = tmp_path_factory.mktemp("clips")
    outputs = []
    for extension, codec in CODECS.items():
        common = ["-c:v", codec, "-g", 30, "-threads", 1]
        outputs += [*common, folder / f"even.{extension}", *common, "-vf",
                    "select='lt(mod(n,15),10)'", "-vsync", "vfr", folder / f"uneven.{extension}"]
    ffmpeg("-f", "lavfi", "-i", "testsrc2=s=96x64:r=30:d=4", *outputs)
    return folder


@pytest.fixture
def job(steadyd):
    def run(content, extension, *flags, status=0):
        Path(f"in.{extension}").write_bytes(content)
        result = steadyd("--input", f"in.{extension}", "--output", "-", *UNTOUCHED, *flags,
                         "--set", "log.level=warning", status=status)
        return len(read_y4m(result.stdout)), result.stderr
    return run


def with_hole(path):
    content = bytearray(path.read_bytes())
    start, length = len(content) * 2 // 5, len(content) // 20
    content[start:start + length] = bytes(length)
    return content


@pytest.mark.parametrize("extension", CODECS)
def test_a_whole_file_gets_no_warning_at_a_variable_rate(job, clips, extension):
    assert job((clips / f"uneven.{extension}").read_bytes(), extension)[1] == ""


@pytest.mark.parametrize("extension", ["ts", "mpg"])
def test_joined_files_get_no_warning(job, clips, extension):
    assert job(2 * (clips / f"uneven.{extension}").read_bytes(), extension)[1] == ""


@pytest.mark.parametrize("extension", ["mp4", "mkv", "ts", "flv", "avi", "wmv", "ogv", "mpg"])
def test_frames_lost_in_the_middle_are_counted(job, clips, extension):
    frames, said = job(with_hole(clips / f"even.{extension}"), extension)
    [count] = re.findall(r"damaged packets skipped: (\d+)", said)
    assert frames < FRAMES and int(count) == pytest.approx(FRAMES - frames, abs=1)


def test_whole_frames_lost_from_a_transport_stream_are_counted(job):
    # With the length of each frame stated, the frames on both sides of the hole are sound.
    content = ffmpeg("-f", "lavfi", "-i", "testsrc2=s=96x64:r=30:d=1", "-c:v", "libx264", "-g", 1,
                     "-omit_video_pes_length", 0, "-f", "mpegts", "-")
    Path("whole.ts").write_bytes(content)
    starts = [int(packet["pos"]) for packet in probe("whole.ts", "packet=pos")]
    frames, said = job(content[:starts[10]] + content[starts[13]:], "ts")
    assert frames == 27 and "damaged packets skipped: 3" in said


def test_a_job_that_ends_early_tells_of_the_damage_so_far(job, clips):
    content = with_hole(clips / "even.mkv")
    assert "damaged packets skipped" in job(content, "mkv", "--frames", 70)[1]
    assert job(content, "mkv", "--frames", 5)[1] == ""


@pytest.mark.parametrize("extension", ["flv", "avi", "wmv", "ogv", "mpg", "gif"])
def test_a_cut_is_a_failure(job, clips, extension):
    content = (clips / f"even.{extension}").read_bytes()
    frames, said = job(content[:len(content) * 3 // 5], extension, status=1)
    assert 30 < frames < 90 and f"is cut off after {frames} frames" in said
