"""H.264 to receivers on 127.0.0.1, with ffmpeg as the listener."""
import signal

import numpy as np
import pytest

from helpers import (TIMEOUT_S, UNTOUCHED, ffmpeg, needs_libav, probe, read_y4m, shake_of,
                     wait_for)
from running import Daemon
from servers import WebServer, free_port, listening, solid_jpeg, unsent_bytes

pytestmark = needs_libav

LISTEN = {"rtsp": ["-rtsp_flags", "listen"], "rtmp": ["-listen", 1], "srt": ["-mode", "listener"],
          "udp": []}


def address_for(scheme, port):
    return f"{scheme}://127.0.0.1:{port}" + ("/live/key" if scheme.startswith("rt") else "")


def listen(spawn, address, *output):
    return spawn("ffmpeg", "-v", "error", "-y", "-analyzeduration", 1_500_000,
                 *LISTEN[address.split(":")[0]], "-i", address, *output)


@pytest.mark.parametrize("scheme", LISTEN)
def test_receivers_come_late_and_go(spawn, steadyd, scheme):
    address = address_for(scheme, free_port())
    daemon = Daemon(spawn, "--input", "demo:320x180", "--output", address)
    if scheme != "udp":
        assert f"{scheme}://127.0.0.1" in wait_for(lambda: daemon.status()["output_faults"])[0]
    for _ in range(2):
        receiver = listen(spawn, address, "-frames:v", 50, "-c", "copy", "got.mkv")
        assert receiver.wait(TIMEOUT_S) == 0, daemon.log()
    daemon.stop()

    packets = probe("got.mkv", "packet=pts_time,dts_time,flags")
    keys = [float(packet["pts_time"]) for packet in packets if "K" in packet["flags"]]
    assert len(keys) > 1 and max(np.diff(keys)) < 1.5
    assert probe("got.mkv", "stream=codec_name,has_b_frames") == [
        {"codec_name": "h264", "has_b_frames": 0}]
    got = read_y4m(ffmpeg("-i", "got.mkv", "-vsync", "passthrough", "-f", "yuv4mpegpipe", "-"))
    shaky = steadyd("--input", "demo:320x180", "--frames", 50, "--output", "-", *UNTOUCHED).stdout
    assert shake_of(got.luma) < 0.4 * shake_of(read_y4m(shaky).luma)


def test_a_receiver_that_stops_reading_holds_up_nothing(spawn):
    port = free_port()
    address = address_for("rtmp", port)
    receiver = listen(spawn, address, "-c", "copy", "-f", "null", "-")
    wait_for(lambda: listening(port), "the listener")
    daemon = Daemon(spawn, "--input", "demo:640x360", "--output", address, *UNTOUCHED,
                    "--set", "record.quality=1")
    wait_for(lambda: "sending to" in daemon.log(), "the connection")
    receiver.send_signal(signal.SIGSTOP)
    wait_for(lambda: "cannot keep up" in daemon.log(), "the lag")
    assert unsent_bytes(port) < 200_000
    wait_for(lambda: "does not answer" in daemon.log(), "the time-out")
    assert daemon.status()["output_faults"]
    daemon.await_frames(10)

    receiver.kill()
    receiver.wait()
    assert listen(spawn, address, "-frames:v", 5, "-f", "null", "-").wait(TIMEOUT_S) == 0


@pytest.mark.threads
def test_a_stop_does_not_wait_for_a_silent_receiver(spawn):
    # Every other connection gives up by itself, which would hide a stop that waits for it.
    port = free_port()
    daemon = Daemon(spawn, "--input", "demo:160x90", "--output",
                    address_for("srt", port) + "?mode=listener")
    wait_for(lambda: listening(port), "the wait for a receiver")
    daemon.await_frames(10)
    daemon.stop()


@pytest.mark.threads
def test_a_file_is_sent_whole_at_the_bit_rate_that_is_set(spawn, steadyd):
    ffmpeg("-f", "lavfi", "-i", "testsrc2=s=320x180:r=30:d=3,noise=alls=30:allf=t", "in.y4m")
    address = address_for("rtmp", port := free_port())
    receiver = listen(spawn, address, "-c", "copy", "got.mkv")
    wait_for(lambda: listening(port), "the listener")
    steadyd("--input", "in.y4m", "--output", address, *UNTOUCHED,
            "--set", "record.bitrate_kbps=400")
    receiver.wait(TIMEOUT_S)
    sizes = [int(packet["size"]) for packet in probe("got.mkv", "packet=size")]
    assert len(sizes) == 90 and 8 * sum(sizes) / 3 == pytest.approx(400_000, rel=0.25)


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.threads
def test_a_stream_has_the_inputs_transfer_and_primaries(spawn, live):
    ffmpeg("-f", "lavfi", "-i", "testsrc2=s=96x64:r=30:d=10", "-g", 10, "-bf", 0,
           "-color_trc", "arib-std-b67", "-color_primaries", "bt2020", "-c:v", "libx264", "in.ts")
    address = address_for("udp", free_port())
    source = address_for("udp", free_port()) if live else "in.ts"
    # The placeholder that a live stream begins with differs from it only in its tags.
    daemon = Daemon(spawn, "--input", source, "--output", address, *UNTOUCHED,
                    "--set", "input.width=96", "--set", "input.height=64")
    if live:
        spawn("ffmpeg", "-v", "error", "-re", "-stream_loop", -1, "-i", "in.ts", "-c", "copy",
              "-f", "mpegts", source)
        wait_for(lambda: daemon.status()["state"] == "running", "the camera")
        daemon.await_frames(20)
    assert listen(spawn, address, "-frames:v", 2, "-c", "copy", "got.mkv").wait(TIMEOUT_S) == 0
    assert probe("got.mkv", "stream=color_transfer,color_primaries") == [
        {"color_transfer": "arib-std-b67", "color_primaries": "bt2020"}]


def test_an_encoder_of_another_codec_is_named(steadyd):
    refusal = steadyd("--input", "demo:160x90", "--output", address_for("udp", free_port()),
                      "--set", "record.encoder=mpeg4", status=1)
    assert "takes H.264, which mpeg4 does not make" in refusal.stderr


@pytest.mark.threads
def test_a_file_that_reached_nobody_is_a_failure(steadyd, clip):
    address = address_for("rtmp", free_port())
    assert "nothing was sent" in steadyd("--input", clip, "--output", address, status=1).stderr


def test_the_placeholders_size_does_not_outlast_it(spawn):
    address = address_for("udp", free_port())
    with WebServer([solid_jpeg((90, 90, 90), 96, 64)]) as web:
        web.paused = True
        daemon = Daemon(spawn, "--input", f"http://127.0.0.1:{web.port}/mjpeg", "--output", address,
                        "--set", "input.width=320", "--set", "input.height=180")
        web.paused = False
        wait_for(lambda: daemon.status()["output_width"] == 96, "the camera")
        daemon.await_frames()
        assert listen(spawn, address, "-frames:v", 2, "-c", "copy", "a.mkv").wait(TIMEOUT_S) == 0
    assert probe("a.mkv", "stream=width") == [{"width": 96}]
