"""Cameras and files on the network, from real servers on 127.0.0.1."""
import csv
import os
import signal
import socket
import sys
import urllib.request
from pathlib import Path

import numpy as np
import pytest

import servers
from helpers import (STEADYD, UNTOUCHED, build_option, ffmpeg, needs_libav, read_y4m,
                     run, shake_of, times, wait_for)
from running import ONE_THREAD, Daemon
from servers import WebServer, free_port, listening

pytestmark = needs_libav

SMALL = ["--set", "input.width=160", "--set", "input.height=90"]
PASSWORD = "p@ss/w0rd #%zz"
H264 = ["-c:v", "libx264", "-preset", "ultrafast", "-tune", "zerolatency", "-g", 15,
        "-threads", 1]


@pytest.fixture(scope="module")
def shaky(tmp_path_factory):
    """Half a minute of the built-in scene as H.264."""
    folder = tmp_path_factory.mktemp("footage")
    run(STEADYD, "--input", "demo:320x180", "--frames", 90, "--output", folder / "a.y4m",
        *UNTOUCHED)
    ffmpeg("-i", folder / "a.y4m", "-vf", "split[a][b];[b]reverse[c];[a][c]concat,loop=4:180",
           *H264, folder / "shaky.mkv")
    return folder / "shaky.mkv"


def jpegs(size):
    data = ffmpeg("-f", "lavfi", "-i", f"testsrc2=s={size}:d=1", "-f", "mjpeg", "-")
    return [b"\xff\xd8" + part for part in data.split(b"\xff\xd8")[1:]]


@pytest.fixture
def rtsp(spawn, shaky):
    def start(port, *login):
        server = spawn(sys.executable, servers.__file__, port, shaky, *login)
        wait_for(lambda: listening(port), "the RTSP server")
        return server

    return start


def await_state(daemon, state, fault=""):
    return wait_for(lambda: (s := daemon.status())["state"] == state and fault in s["fault"] and s,
                    f"{state} {fault}")


@pytest.mark.parametrize("way", ["rtsp tcp", "rtsp udp", "http", "srt", "udp"])
def test_a_stream_comes_out_steadied(spawn, rtsp, shaky, way):
    port, (scheme, _, transport) = free_port(), way.partition(" ")
    address = f"{scheme}://127.0.0.1:{port}" + ("/cam" if scheme in ("rtsp", "http") else "")
    daemon = Daemon(spawn, "--input", address, "--output", "null", *SMALL,
                    "--set", f"input.rtsp_transport={transport or 'auto'}")
    assert f"{scheme}://127.0.0.1:{port} " in await_state(daemon, "no-camera")["fault"]

    if scheme == "rtsp":
        rtsp(port)
    else:
        listen = {"http": ["-listen", 1], "srt": ["-mode", "listener"], "udp": []}[scheme]
        spawn("ffmpeg", "-v", "error", "-re", "-i", shaky, "-c", "copy", "-f", "mpegts", *listen,
              address)
    await_state(daemon, "running")
    daemon.ctl("set", "output.sinks=[out.y4m]")
    daemon.await_frames(75)
    daemon.stop()

    output = read_y4m("out.y4m")
    assert (output.tags["W"], output.tags["F"]) == ("320", "30:1")
    source = read_y4m(ffmpeg("-i", shaky, "-frames:v", 90, "-f", "yuv4mpegpipe", "-"))
    assert shake_of(output.luma[-45:]) < 0.4 * shake_of(source.luma)


@pytest.mark.threads
def test_a_camera_that_stalls_and_returns_with_another_size(spawn):
    with WebServer(jpegs("96x64")) as web:
        daemon = Daemon(spawn, "--input", f"http://127.0.0.1:{web.port}/mjpeg", "--output", "null")
        assert await_state(daemon, "running")["input_width"] == 96
        web.paused = True
        await_state(daemon, "no-camera", "does not answer")
        daemon.await_frames()
        web.jpegs, web.paused = jpegs("128x72"), False
        assert await_state(daemon, "running")["input_width"] == 128


def test_what_piled_up_is_not_shown(spawn, rtsp):
    rtsp(port := free_port())
    daemon = Daemon(spawn, "--input", f"rtsp://127.0.0.1:{port}/cam", "--output", "null")
    witness = Daemon(spawn, "--input", f"rtsp://127.0.0.1:{port}/cam", "--output", "null",
                     socket="./witness.sock")
    await_state(daemon, "running"), await_state(witness, "running")
    ahead = witness.status()["frames_in"] - daemon.status()["frames_in"]
    daemon.process.send_signal(signal.SIGSTOP)
    witness.await_frames(75)
    daemon.process.send_signal(signal.SIGCONT)
    witness.await_frames(30)
    await_state(daemon, "running")
    assert witness.status()["frames_in"] - daemon.status()["frames_out"] > ahead + 30


@pytest.mark.threads
def test_fifty_kills_of_the_server_leave_memory_and_descriptors_flat(spawn, rtsp):
    port = free_port()
    daemon = Daemon(spawn, "--input", f"rtsp://127.0.0.1:{port}/cam", "--output", "null", *SMALL,
                    *ONE_THREAD)
    process = Path(f"/proc/{daemon.process.pid}")
    sanitised = build_option("STEADYD_SANITIZE")  # It holds freed memory back, and finds leaks.
    descriptors, threads, kibibytes = [], [], []
    for _ in range(5 if sanitised else 50):
        server = rtsp(port)
        await_state(daemon, "running")
        descriptors.append(min(len(os.listdir(process / "fd")) for _ in range(200)))
        threads.append(daemon.thread_count())
        kibibytes.append(int((process / "status").read_text().split("RssAnon:")[1].split()[0]))
        server.kill()
        server.wait()
        await_state(daemon, "no-camera")
    daemon.stop()
    print(descriptors, threads, kibibytes)
    assert min(descriptors[-3:]) <= min(descriptors[:3]) and min(threads[-3:]) <= max(threads[:3])
    assert sanitised or np.median(kibibytes[-10:]) < np.median(kibibytes[10:20]) + 1500


def test_a_silent_server_is_named(spawn):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        daemon = Daemon(spawn, "--input", f"rtsp://127.0.0.1:{silent.getsockname()[1]}/cam",
                        "--output", "null", *SMALL)
        with silent.accept()[0]:
            assert "does not answer" in daemon.status()["fault"]
            daemon.stop()


@pytest.mark.threads
def test_a_stop_does_not_wait_for_a_silent_sender(spawn):
    # Only a connection that listens never gives up by itself.
    port = free_port()
    daemon = Daemon(spawn, "--input", f"udp://127.0.0.1:{port}", "--output", "null", *SMALL)
    assert listening(port)
    daemon.stop()


def test_a_wrong_password_is_named_and_never_shown(spawn, rtsp):
    rtsp(port := free_port(), f"admin:{PASSWORD}")
    address = f"rtsp://admin:{PASSWORD}wrong@127.0.0.1:{port}/cam?token=t0ken"
    sink = f"rtmp://127.0.0.1:{free_port()}/live/k3y"
    Path("a.toml").write_text(f'input.source = "{address}"\noutput.sinks = ["{sink}"]\n'
                              'log.level = "debug"\npreview.enabled = true\npreview.port = 0\n')
    daemon = Daemon(spawn, "--config", "a.toml", *SMALL)
    await_state(daemon, "no-camera", "refuses the user name or password")
    wait_for(lambda: daemon.status()["output_faults"], "the output's fault")
    page = daemon.status()["preview"]
    shown = [urllib.request.urlopen(page.replace("/?", f"/{route}?")).read()
             for route in ("state", "metrics")]
    shown += [daemon.ctl(*words).stdout for words in (["status"], ["status", "--json"], ["get"])]
    shown += [daemon.ctl("doctor", "--report", "--config", "a.toml", status=1).stdout,
              run(STEADYD, "--check", "--config", "a.toml").stdout,
              daemon.ctl("set", f"input.width={address}", status=2).stderr.encode(),
              run(STEADYD, address, status=2).stderr.encode(),
              run(STEADYD, "--input", address.replace("//", "/"), "--output", "null",
                  status=1).stderr.encode()]

    daemon.ctl("set", f"input.source=rtsp://admin:{PASSWORD}@127.0.0.1:{port}/cam")
    await_state(daemon, "running")
    for text in [*shown, daemon.log().encode()]:
        assert text and not any(word in text for word in (b"w0rd", b"p@ss", b"t0ken", b"k3y")), text


@pytest.mark.parametrize("address, shown", [
    ("rtsp://127.0.0.1/user=a&password=SE@CRET&channel=1",
     "rtsp://127.0.0.1/user=***&password=***&channel=1"),
    ("rtsp://127.0.0.1/channel=1_password=SECRET", "rtsp://127.0.0.1/channel=***"),
    ("rtsp://admin:p@ss/w?rd@127.0.0.1/x", "rtsp://***@127.0.0.1/x"),
    ("rtsp://admin:2024/SEC?RET@127.0.0.1/x", "rtsp://***@127.0.0.1/x"),
    ("srt://127.0.0.1:9?passphrase=it's a \"SECRET\" one", "srt://127.0.0.1:9?passphrase=***"),
    ("http://127.0.0.1:9/clip@2x.mp4", "http://127.0.0.1:9/clip@2x.mp4")])
def test_check_finds_the_host_and_hides_the_secrets(steadyd, address, shown):
    assert f'source = "{shown}"\n' in steadyd("--check", "--input", address).stdout.decode()


def test_an_address_without_its_scheme_is_not_repeated(steadyd):
    refusal = steadyd("--input", "admin:SECRET@127.0.0.1/x", "--output", "null", status=2).stderr
    assert "begin it with rtsp://" in refusal and "SECRET" not in refusal


def test_a_password_may_come_from_a_credential_or_the_environment(steadyd):
    os.mkdir("credentials")
    Path("credentials/WORD").write_text(PASSWORD + "\r\n")
    with WebServer(jpegs("96x64"), login=f"admin:{PASSWORD}") as web:
        job = ["--input", f"http://admin:${{WORD}}@127.0.0.1:{web.port}/mjpeg", "--output", "-",
               "--frames", 1]
        assert "WORD is missing" in steadyd(*job, status=1).stderr
        for given in {"WORD": PASSWORD}, {"CREDENTIALS_DIRECTORY": "credentials", "WORD": "no"}:
            assert read_y4m(steadyd(*job, env=os.environ | given).stdout).tags["W"] == "96"


@pytest.mark.parametrize("name", ["in.mp4", "in.ts", "in.mkv"])
def test_a_file_on_a_web_server_is_a_file_job(steadyd, shaky, name):
    ffmpeg("-i", shaky, "-f", "lavfi", "-i", "sine", "-t", 5, "-c:v", "copy", name)
    outputs = ["--output", "-", "--output", "out.mkv"]
    local = steadyd("--input", name, *outputs).stdout
    sound = times("out.mkv", "a")
    with WebServer() as web:
        assert steadyd("--input", f"http://127.0.0.1:{web.port}/{name}", *outputs).stdout == local
        assert times("out.mkv", "a") == sound
        if name != "in.ts":  # Only its length tells that from a stream.
            address = f"http://127.0.0.1:{web.port}/{name}?unmeasured"
            assert steadyd("--input", address, *outputs).stdout == local
        missing = steadyd("--input", f"http://127.0.0.1:{web.port}/no.mp4", *outputs, status=1)
        assert "no such stream" in missing.stderr


def test_a_playlist_crosses_neither_way(steadyd, shaky):
    ffmpeg("-i", shaky, "-t", 1, "-c", "copy", "part.ts")
    with WebServer() as web:
        base = f"http://127.0.0.1:{web.port}"
        for name, entry in ("local", f"{base}/part.ts"), ("remote", f"file:{os.getcwd()}/part.ts"):
            Path(f"{name}.m3u8").write_text(
                f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{entry}\n#EXT-X-ENDLIST\n")
            Path(f"{name}.ffconcat").write_text(f"ffconcat version 1.0\nfile '{entry}'\n")
        for kind in "m3u8", "ffconcat":
            steadyd("--input", f"local.{kind}", "--output", "null", status=1)
            assert web.paths == []
        for kind in "m3u8", "ffconcat":
            refusal = steadyd("--input", f"{base}/remote.{kind}", "--output", "-", status=1)
            assert "not a page or a playlist" in refusal.stderr and refusal.stdout == b""


def test_certificates_are_checked(steadyd, shaky):
    ffmpeg("-i", shaky, "-frames:v", 3, "-c", "copy", "in.mp4")
    run("openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", "both.pem", "-out",
        "ca.pem", "-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1")
    Path("both.pem").write_text(Path("both.pem").read_text() + Path("ca.pem").read_text())
    with WebServer(certificate="both.pem") as web:
        def job(host, *more, **options):
            return steadyd("--input", f"https://{host}:{web.port}/in.mp4", "--output", "-", *more,
                           **options)

        trust = ["--set", "input.ca_file=ca.pem"]
        assert "certificate" in job("127.0.0.1", status=1).stderr
        assert "certificate" in job("localhost", *trust, status=1).stderr
        assert web.paths == []
        assert len(read_y4m(job("127.0.0.1", *trust).stdout)) == 3


@pytest.mark.parametrize("source, sink, message", [
    ("rtsps://127.0.0.1/a", "null", "would not check the certificate"),
    ("udp://127.0.0.1", "null", "needs a host and a port"),
    ("rtsp://127.0.0.1:99999/a", "null", "a port up to 65535"),
    ("demo", "http://127.0.0.1/a.mp4", "may begin with rtsp, srt, udp, rtmp")])
def test_an_address_that_cannot_work_is_refused(steadyd, source, sink, message):
    assert message in steadyd("--check", "--input", source, "--output", sink, status=2).stderr


def test_the_pulse_of_key_frames_is_neither_motion_nor_a_cut(steadyd, shaky):
    ffmpeg("-i", shaky, "-vf", "trim=end_frame=1,loop=89:1,setpts=N/30/TB,noise=alls=12:allf=t",
           "-c:v", "libx264", "-g", 10, "-bf", 0, "-crf", 38, "-x264-params", "ipratio=3", "in.ts")
    steadyd("--input", "in.ts", "--set", "output.trace=trace.csv")
    rows = list(csv.DictReader(Path("trace.csv").open()))[1:]
    assert min(float(row["confidence"]) for row in rows) > 0.5
    for axis in "xy":
        assert max(abs(float(row[f"measured_{axis}_px"])) for row in rows) < 0.3
