"""Changes of settings in mid-run: each applies from source to sinks, or is refused as a whole."""
import fcntl
import os
import socket
import subprocess
import termios
import time
from pathlib import Path

import pytest

from helpers import (STEADYCTL, TIMEOUT_S, UNTOUCHED, ffmpeg, frames_that_play, needs_libav, probe,
                     read_y4m, shaky_scene, times, wait_for, y4m_bytes)
from running import SMALL_DEMO, Daemon
from servers import WebServer, free_port

pytestmark = needs_libav

CLIP = ["-f", "lavfi", "-i", "testsrc2=s=128x72:r=25:d=2", "-f", "lavfi", "-i", "sine=d=2"]
SLOW_ENCODER = ["--set", 'record.options=["preset=veryslow", "threads=1"]']


class Feed:
    """A daemon whose input is a pipe, which is silent until the test sends more frames."""

    def __init__(self, spawn, *arguments, first=1, size=(96, 64)):
        luma, chroma = shaky_scene(120, *size)
        header, *self.frames = y4m_bytes(luma, chroma).split(b"FRAME\n")
        reader, writer = os.pipe()
        self.pipe = open(writer, "wb")
        self.pipe.write(header)
        self.sent = 0
        self.send(first)
        self.daemon = Daemon(spawn, "--input", "-", *arguments, stdin=reader)
        os.close(reader)

    def send(self, count):
        for frame in self.frames[self.sent:self.sent + count]:
            self.pipe.write(b"FRAME\n" + frame)
            self.pipe.flush()
        self.sent += count

    def send_bytes(self, data):
        """Returns once the daemon has taken them from the pipe."""
        self.pipe.write(data)
        self.pipe.flush()
        wait_for(lambda: not any(fcntl.ioctl(self.pipe, termios.FIONREAD, bytes(4))),
                 "an empty pipe")

    def await_capture(self):
        wait_for(lambda: self.daemon.status()["frames_in"] == self.sent, "the frames sent")

    def end(self):
        self.pipe.close()
        assert self.daemon.process.wait(TIMEOUT_S) == 0, self.daemon.log()


def refusal(daemon, *assignments):
    """The message of a set that must change nothing."""
    before = daemon.ctl("get").stdout, sorted(os.listdir())
    message = daemon.ctl("set", *assignments, status=1).stderr
    daemon.await_frames()
    assert (daemon.ctl("get").stdout, sorted(os.listdir())) == before
    assert daemon.status()["output_faults"] == []
    return message


@pytest.mark.threads
def test_the_old_source_ends_in_the_old_output_and_the_new_begins_the_new(spawn):
    ffmpeg(*CLIP, "b.mp4")
    feed = Feed(spawn, "--output", "old.mp4", "--set", "stabilise.lookahead=4", first=5)
    feed.send(10)
    feed.await_capture()
    feed.daemon.ctl("set", "input.source=b.mp4", "output.sinks=[new.mp4]")
    feed.end()
    assert (frames_that_play("old.mp4"), frames_that_play("new.mp4")) == (15, 50)
    assert probe("new.mp4", "stream=width") == [{"width": 128}]
    assert times("new.mp4", "a")[-1] == pytest.approx(2, abs=0.1)


@pytest.mark.threads
@pytest.mark.parametrize("before, after", [(0, 10), (10, 0)])
def test_a_recording_whose_frames_are_all_in_look_ahead_outlasts_its_source(spawn, before, after):
    ffmpeg(*CLIP, "b.mp4")
    feed = Feed(spawn, "--output", "old.mp4")
    feed.daemon.ctl("set", "stabilise.lookahead=15")
    feed.send(before)
    feed.await_capture()
    feed.daemon.ctl("set", "output.sinks=[take.mp4]")
    wait_for(lambda: b"moov" in Path("old.mp4").read_bytes(), "the change")
    feed.send(after)
    feed.await_capture()
    assert feed.daemon.status()["frames_out"] == 1
    feed.daemon.ctl("set", "input.source=b.mp4")
    feed.end()
    assert {part.name: frames_that_play(part) for part in Path().glob("take*")} == {"take.mp4": 60}


def test_a_recording_without_a_frame_gets_the_sound_of_the_next_source(spawn):
    ffmpeg(*CLIP, "b.mp4")
    feed = Feed(spawn, "--output", "null")
    feed.daemon.ctl("set", "output.sinks=[take.mp4]")
    feed.daemon.ctl("set", "input.source=b.mp4")
    feed.end()
    assert {part.name: frames_that_play(part) for part in Path().glob("take*")} == {"take.mp4": 50}
    assert times("take.mp4", "a")[-1] == pytest.approx(2, abs=0.1)


def test_a_new_size_and_a_new_output_begin_together(spawn):
    feed = Feed(spawn, "--output", "old.y4m", "--set", "stabilise.lookahead=4", first=5)
    feed.send(20)
    feed.daemon.ctl("set", "output.width=48", "output.sinks=[new.y4m]")
    feed.send(5)
    feed.end()
    old, new = read_y4m("old.y4m"), read_y4m("new.y4m")
    assert (old.tags["W"], new.tags["W"], len(old) + len(new)) == ("96", "48", 30)


def test_an_output_that_leaves_is_completed_though_the_input_is_silent(spawn):
    feed = Feed(spawn, "--output", "old.mp4", first=4)
    feed.await_capture()
    feed.daemon.ctl("set", "output.sinks=[null]")
    wait_for(lambda: b"moov" in Path("old.mp4").read_bytes(), "the index")
    assert frames_that_play("old.mp4") == 4
    feed.end()


@pytest.mark.threads
@pytest.mark.parametrize("stall", [3, 8, 12, 5000], ids=["word", "tag", "no pixels", "pixels"])
def test_an_output_that_leaves_is_completed_though_the_input_stalls_in_mid_frame(spawn, stall):
    feed = Feed(spawn, "--output", "old.mp4", *UNTOUCHED, first=4)
    frame = b"FRAME Xtag1\n" + feed.frames[4]
    feed.send_bytes(frame[:stall])
    feed.daemon.ctl("set", "output.sinks=[null]")
    wait_for(lambda: b"moov" in Path("old.mp4").read_bytes(), "the index")
    assert frames_that_play("old.mp4") == 4

    feed.send_bytes(frame[stall:-100])
    feed.daemon.ctl("set", "output.sinks=[new.y4m]")
    feed.send_bytes(frame[-100:] + b"FRAME\n" + feed.frames[5])
    feed.end()
    assert Path("new.y4m").read_bytes().split(b"FRAME\n")[1:] == feed.frames[4:6]


def test_changes_under_record_lose_no_frame_of_a_file_job(spawn):
    feed = Feed(spawn, "--output", "take.mkv", *UNTOUCHED, *SLOW_ENCODER, size=(256, 144))
    for quality in range(1, 7):
        feed.send(19 if quality % 3 else 0)
        feed.daemon.ctl("set", f"record.quality={quality}")
    feed.send(5)
    feed.end()
    assert sum(map(frames_that_play, Path().glob("take*.mkv"))) == feed.sent


def test_a_slow_reader_gets_all_its_frames_before_it_leaves(spawn):
    os.mkfifo("old.y4m")
    feed = Feed(spawn, "--output", "old.y4m", *UNTOUCHED)
    feed.send(4)
    feed.await_capture()
    with socket.socket(socket.AF_UNIX) as client:
        client.connect("control.sock")
        client.sendall(b'["set", "output.sinks=[new.y4m]"]\n')
        wait_for(Path("new.y4m").exists, "the change")
        time.sleep(0.5)  # Longer than a stop would wait for the reader.
        fifo = os.open("old.y4m", os.O_RDONLY | os.O_NONBLOCK)
        feed.end()
    with open(fifo, "rb") as reader:
        got = reader.read().count(b"FRAME\n")
    # On a machine that held this test up for seconds, the reader is given up.
    assert got == 5 or "is not read" in feed.daemon.log()


def test_a_pipe_that_nobody_reads_can_be_removed_and_its_loss_is_counted(spawn):
    os.mkfifo("unread.y4m")
    feed = Feed(spawn, "--output", "unread.y4m", *UNTOUCHED)
    feed.send(11)  # More than the output has room for, so the engine waits for it.
    feed.await_capture()
    feed.daemon.ctl("set", "output.sinks=[new.y4m]")
    wait_for(lambda: feed.daemon.status()["frames_dropped_by_sinks"] == 12, "the count")
    assert "unread.y4m is not read" in feed.daemon.log()
    feed.send(3)
    feed.end()
    assert len(read_y4m("new.y4m")) == 3


@pytest.mark.threads
def test_a_receiver_that_was_never_reached_can_be_removed(spawn):
    feed = Feed(spawn, "--output", f"rtmp://127.0.0.1:{free_port()}/live/key")
    wait_for(lambda: feed.daemon.status()["output_faults"], "the fault")
    feed.daemon.ctl("set", "output.sinks=[new.y4m]")
    feed.send(3)
    feed.end()
    assert len(read_y4m("new.y4m")) == 3


def test_a_live_recording_loses_nothing_uncounted_to_changes(spawn):
    daemon = Daemon(spawn, "--input", "demo:128x72", "--output", "take.mkv", *UNTOUCHED,
                    *SLOW_ENCODER)
    for quality in range(1, 4):
        daemon.await_frames(10)
        daemon.ctl("set", f"record.quality={quality}")
    os.mkfifo("silent.y4m")
    daemon.ctl("set", "input.source=silent.y4m", "output.sinks=[null]")

    def all_accounted_for():
        status = daemon.status()
        # A part that is still being written may be unreadable, or about to be renamed.
        written = sum(subprocess.run(["ffprobe", "-v", "quiet", "-show_packets", part],
                                     stdout=subprocess.PIPE).stdout.count(b"[PACKET]")
                      for part in Path().glob("take*.mkv"))
        return written + status["frames_dropped_by_sinks"] == status["frames_out"]

    wait_for(all_accounted_for, "every frame to be in a file or counted")
    daemon.stop()


def test_a_recording_becomes_a_live_one_with_its_source(spawn):
    feed = Feed(spawn, "--output", "take.mp4")
    feed.daemon.ctl("set", "input.source=demo:96x64")
    feed.daemon.await_frames(5)
    feed.daemon.stop()
    assert b"moof" in Path("take.mp4").read_bytes()
    [earlier] = Path().glob("take-*.mp4")
    assert frames_that_play(earlier) == 1


def test_a_file_that_takes_over_from_a_camera_is_sent_at_its_own_pace(spawn):
    # At that pace it lasts for days. Unpaced, it would end the daemon at once.
    Path("slow.y4m").write_bytes(y4m_bytes(*shaky_scene(40), tags="F1:3600"))
    daemon = Daemon(spawn, "--input", "demo:96x64", "--output", f"udp://127.0.0.1:{free_port()}",
                    *UNTOUCHED)
    daemon.ctl("set", "input.source=slow.y4m")
    time.sleep(1)
    assert daemon.process.poll() is None, daemon.log()
    daemon.stop()


@pytest.mark.parametrize("output", ["yard.mkv", "udp"])
def test_an_encoder_is_tried_on_the_real_format(spawn, output):
    # An odd width takes 4:4:4 in a file, which this profile lacks, and no stream takes MPEG-4.
    change = {"yard.mkv": "record.options=[profile=high]", "udp": "record.encoder=mpeg4"}[output]
    sink = f"udp://127.0.0.1:{free_port()}" if output == "udp" else output
    daemon = Daemon(spawn, "--input", "demo:161x90", "--output", sink)
    assert "record" in refusal(daemon, change)


@pytest.mark.parametrize("change", [
    "output.width=161", "input.source=demo:161x90", "input.source=odd.y4m"])
def test_a_size_that_the_next_part_could_not_have_is_refused(spawn, change):
    Path("odd.y4m").write_bytes(y4m_bytes(shaky_scene(width=97)[0]))
    daemon = Daemon(spawn, "--input", "demo:160x90", "--output", "yard.mkv",
                    "--set", "record.options=[profile=high]", "--set", "record.split_seconds=3600")
    message = refusal(daemon, change)
    assert "libx264 refuses" in message and "odd size" in message


def test_a_recording_that_has_begun_takes_any_size(spawn):
    daemon = Daemon(spawn, "--input", "demo:160x90", "--output", "yard.mkv",
                    "--set", "record.options=[profile=high]")
    daemon.await_frames()
    daemon.ctl("set", "output.width=161")
    wait_for(lambda: daemon.status()["output_width"] == 161, "the new size")
    daemon.stop()


def test_inputs_that_would_fail_are_refused(spawn, clip):
    whole = clip.read_bytes()
    ffmpeg(*CLIP, "-movflags", "faststart", "whole.mp4")
    ffmpeg(*CLIP, "whole.mkv")
    mp4, mkv = Path("whole.mp4").read_bytes(), Path("whole.mkv").read_bytes()
    pictures = mp4.index(b"mdat") + 4
    files = {
        "empty.y4m": (b"", "is empty"),
        "header.y4m": (whole[:whole.index(b"FRAME")], "no frames"),
        "half-a-frame.y4m": (whole[:1000], "cut off"),
        "cut.y4m": (whole[:-1000], "cut off"),
        "blank.mp4": (mp4[:pictures].ljust(len(mp4), b"\0"), "no frame that can be decoded"),
        "cut.mp4": (mp4[:-len(mp4) // 4], "cut off"),
        "cut.mkv": (mkv[:-len(mkv) // 4], "cut off"),
        "folder/a.png": (b"no picture", "no picture that can be decoded"),
    }
    os.mkdir("folder")
    Path("rows.csv").write_text("frame,dx,dy\n0,0,0\n1,left,0\n")
    Path("rows.gcsv").write_text("GYROFLOW IMU LOG\ntscale,0.001\nt,gx,gy,gz\n")
    daemon = Daemon(spawn, *SMALL_DEMO)
    for name, (content, cause) in files.items():
        Path(name).write_bytes(content)
        source = name.split("/")[0]
        assert cause in refusal(daemon, f"input.source={source}", "output.sinks=[new.mp4]"), name
    assert "standard input is empty" in refusal(daemon, "input.source=-")
    assert "rows.csv:3" in refusal(daemon, "input.displacements=rows.csv")
    assert "no displacements" in refusal(daemon, "input.displacements=/dev/null")
    assert "rows.gcsv" in refusal(daemon, f"input.source={clip}", "gyro.source=rows.gcsv")


def test_a_pipe_may_get_its_writer_after_the_change(spawn, clip):
    os.mkfifo("later.y4m")
    daemon = Daemon(spawn, *SMALL_DEMO)
    daemon.ctl("set", "input.source=later.y4m", "output.sinks=[new.y4m]")
    Path("later.y4m").write_bytes(clip.read_bytes())
    assert daemon.process.wait(TIMEOUT_S) == 0
    assert len(read_y4m("new.y4m")) == 10


def test_a_failed_recording_cannot_be_left_as_the_only_output(spawn):
    daemon = Daemon(spawn, "--input", "demo:64x48", "--output", "/dev/full", "--output", "a.y4m")
    wait_for(lambda: daemon.status()["output_faults"], "the fault")
    assert "disk is full" in daemon.ctl("set", "output.sinks=[/dev/full]", status=1).stderr
    daemon.await_frames()


@pytest.fixture
def downloading(spawn):
    """A daemon, and a steadyctl that waits for it to take an input that never finishes opening."""
    with WebServer() as web:
        daemon = Daemon(spawn, *SMALL_DEMO)
        change = spawn(STEADYCTL, *daemon.flags, "set",
                       f"input.source=http://127.0.0.1:{web.port}/endless.mp4",
                       stderr=subprocess.PIPE, text=True)
        wait_for(lambda: web.paths, "the download")
        yield daemon, change


@pytest.mark.threads
def test_an_input_that_is_slow_to_open_holds_up_no_stop(downloading):
    daemon, change = downloading
    daemon.stop()
    assert change.wait(TIMEOUT_S) == 1 and "is ending" in change.stderr.read()


def test_an_input_that_never_opens_is_refused_and_the_daemon_answers_meanwhile(downloading):
    daemon, change = downloading
    daemon.await_frames()
    assert change.poll() is None
    daemon.ctl("set", "stabilise.crop=0.2")
    assert change.wait(TIMEOUT_S) == 1 and "did not open within" in change.stderr.read()
    assert (daemon.get("input.source"), daemon.get("stabilise.crop")) == ("demo:160x90", "0.2")
