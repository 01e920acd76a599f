"""The daemon's loop: steadyctl, reloads, signals, the socket's name, and the service manager."""
import contextlib
import json
import os
import pty
import signal
import socket
import stat
import subprocess
from pathlib import Path

import cv2
import numpy as np
import pytest

from helpers import STEADYD, TIMEOUT_S, UNTOUCHED, read_y4m, shaky_scene, wait_for, y4m_bytes
from running import ONE_THREAD, SMALL_DEMO, Daemon


def connect():
    client = socket.socket(socket.AF_UNIX)
    client.settimeout(TIMEOUT_S)
    client.connect("control.sock")
    return client


@pytest.fixture
def daemon(spawn):
    Path("a.toml").write_text("stabilise.crop = 0.1\n")
    running = Daemon(spawn, *SMALL_DEMO, "--config", "a.toml", "--set", "denoise.memory=7")
    yield running
    running.stop()


def test_status_gives_the_figures(daemon):
    status = wait_for(lambda: (s := daemon.status())["fps"] > 0 and s)
    assert (status["state"], status["input_width"], status["gyro"]) == ("running", 160, "absent")
    assert status["latency_ms"] > 0
    assert {"frames_dropped", "motion_ms", "denoise_ms", "warp_ms", "noise", "confidence",
            "margin_used", "crop", "remembered", "exposure_ms", "smear_px",
            "gyro_offset_ms"} <= status.keys()
    assert b"160x90 in, 160x90 out" in daemon.ctl("status").stdout


def test_set_reaches_the_pipeline_whole_or_not_at_all(daemon):
    daemon.ctl("set", "stabilise.mode=lock", 'output.sinks=["null", "new.y4m"]')
    assert daemon.get("stabilise.mode") == "lock"
    wait_for(lambda: Path("new.y4m").stat().st_size > 160 * 90)

    before = daemon.ctl("get").stdout
    assert "0 and 0.5" in daemon.ctl("set", "threads=2", "stabilise.crop=9", status=2).stderr
    assert "did you mean" in daemon.ctl("get", "stabilise.corp", status=2).stderr
    assert "absent" in daemon.ctl("set", "threads=2", "output.sinks=absent/a.y4m", status=1).stderr
    assert daemon.ctl("get").stdout == before
    assert "needs a restart" in daemon.ctl("set", "control.socket=./other").stderr
    daemon.await_frames()


def test_saving_the_file_applies_it_under_the_flags(daemon):
    def rename_onto(text):
        Path("a.toml~").write_text(text)
        Path("a.toml~").rename("a.toml")

    def link_to(text):
        Path("elsewhere").mkdir()
        Path("elsewhere/b.toml").write_text(text)
        Path("a.toml").unlink()
        Path("a.toml").symlink_to("elsewhere/b.toml")

    in_place = Path("a.toml").write_text
    for step, save in enumerate([in_place, rename_onto, rename_onto, link_to, in_place], start=1):
        save(f"stabilise.lookahead = {step}\ndenoise.memory = 99\n")
        wait_for(lambda: daemon.get("stabilise.lookahead") == str(step), f"save {step}")
    assert (daemon.get("denoise.memory"), daemon.get("stabilise.crop")) == ("7", "0.15")


def test_a_reload_drops_what_set_changed(daemon):
    for reload in lambda: daemon.ctl("reload"), lambda: daemon.process.send_signal(signal.SIGHUP):
        daemon.ctl("set", "stabilise.crop=0.3")
        reload()
        wait_for(lambda: daemon.get("stabilise.crop") == "0.1")


def test_a_bad_file_changes_nothing_and_says_why(daemon):
    Path("a.toml").write_text("stabilise.crop = 0.2\ndenoise.strength = 1,5\n")
    wait_for(lambda: "a.toml:2" in daemon.status()["config_error"])
    assert "decimal comma" in daemon.log()
    assert "a.toml:2" in daemon.ctl("reload", status=2).stderr
    assert daemon.get("stabilise.crop") == "0.1"
    Path("a.toml").write_text("stabilise.crop = 0.2\n")
    wait_for(lambda: not daemon.status()["config_error"])
    assert daemon.get("stabilise.crop") == "0.2"


def test_changes_lose_no_frame(spawn):
    luma, _ = shaky_scene(frames=40)
    header, *frames = y4m_bytes(luma).split(b"FRAME\n")
    reader, writer = os.pipe()
    with open(writer, "wb", buffering=0) as feed:
        feed.write(header + b"FRAME\n" + frames[0])
        daemon = Daemon(spawn, "--input", "-", "--output", "out.y4m", stdin=reader)
        for k, frame in enumerate(frames[1:]):
            feed.write(b"FRAME\n" + frame)
            if k % 5 == 0:
                daemon.ctl(*["reload"] if k % 15 == 10 else ["set", f"stabilise.lookahead={k % 7}"])
    os.close(reader)
    assert daemon.process.wait(TIMEOUT_S) == 0
    assert len(read_y4m("out.y4m")) == 40


def test_a_snapshot_shows_the_frame(spawn):
    daemon = Daemon(spawn, *SMALL_DEMO, *UNTOUCHED)
    name = daemon.ctl("snapshot").stdout.decode().strip()
    assert cv2.imread(name).shape == (90, 160, 3)
    jpeg = daemon.ctl("snapshot", "-", "--view", "both").stdout
    both = cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_COLOR).astype(int)
    assert both.shape == (90, 320, 3) and both.std() > 10
    assert np.abs(both[:, :160] - both[:, 160:]).mean() < 1
    assert "JPEG" in daemon.ctl("snapshot", "a.png", status=2).stderr
    assert "absent/a.jpg" in daemon.ctl("snapshot", "absent/a.jpg", status=1).stderr


def test_bad_clients_delay_nobody(daemon):
    with contextlib.ExitStack() as clients:
        silent = [clients.enter_context(connect()) for _ in range(50)]
        silent[-1].sendall(b'["sta')
        for request in b"status\n", b"[1]\n", b'["dance"]\n', b"[" * 9000 + b"\n", b"x" * 20000:
            with connect() as client:
                client.sendall(request)
                assert json.loads(client.recv(4096))["status"] == 2
        with connect() as gone:
            gone.sendall(b'["snapshot"]\n')
        daemon.await_frames()
        assert silent[0].recv(1) == b""
        silent[-1].sendall(b'tus"]\n')
        assert b"running" in silent[-1].recv(4096)


def test_a_name_in_use_is_kept_and_a_stale_one_is_taken(spawn, steadyd):
    first = Daemon(spawn, *SMALL_DEMO)
    assert stat.S_IMODE(os.stat("control.sock").st_mode) == 0o660
    Path("kept.y4m").write_text("precious")
    assert "in use" in steadyd("-i", "demo", "-o", "kept.y4m", *first.flags, status=1).stderr
    assert "not a socket" in steadyd(*SMALL_DEMO, "--control", "./kept.y4m", status=2).stderr
    assert Path("kept.y4m").read_text() == "precious"
    first.await_frames()

    first.process.kill()
    first.process.wait()
    assert "no daemon listens" in first.ctl("status", status=1).stderr
    Daemon(spawn, *SMALL_DEMO).stop()
    assert not Path("control.sock").exists()


@pytest.mark.parametrize("name", [None, "door"])
def test_a_name_lives_in_the_runtime_folder(spawn, monkeypatch, name):
    monkeypatch.setenv("RUNTIME_DIRECTORY", "run")
    Path("a.toml").write_text("input.source = 'demo:64x48'\noutput.sinks = 'null'\n")
    spawn(STEADYD, "--config", "a.toml", *["--control", name] if name else [])
    wait_for(Path(f"run/{name or 'steadyd'}.sock").is_socket)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_ends_it_with_0_even_before_the_input_opens(spawn, number):
    process = spawn(STEADYD, "-i", "-", "-o", "null", "--control", "./control.sock",
                    stdin=subprocess.PIPE)
    wait_for(Path("control.sock").exists)
    process.send_signal(number)
    assert process.wait(TIMEOUT_S) == 0


def test_the_service_manager_hears_of_each_step(spawn, monkeypatch):
    def hear(word):
        wait_for(lambda: word in manager.recv(4096), word)

    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        name = f"steadyd-test-{os.getpid()}"
        manager.bind("\0" + name)
        manager.settimeout(TIMEOUT_S)
        monkeypatch.setenv("NOTIFY_SOCKET", "@" + name)
        monkeypatch.setenv("WATCHDOG_USEC", "1000000")
        process = spawn(STEADYD, *SMALL_DEMO)
        for word in b"READY=1", b"STATUS=running", b"WATCHDOG=1":
            hear(word)
        process.send_signal(signal.SIGHUP)
        hear(b"RELOADING=1")
        hear(b"READY=1")
        process.terminate()
        hear(b"STOPPING=1")


def test_progress_shows_only_on_a_terminal(spawn, steadyd, clip, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    assert "\r" not in steadyd("-i", clip, "-o", "null").stderr
    screen, terminal = pty.openpty()
    assert spawn(STEADYD, "-i", clip, "-o", "null", stderr=terminal).wait(TIMEOUT_S) == 0
    shown = os.read(screen, 1 << 16)
    os.close(screen)
    os.close(terminal)
    assert b"%  frame " in shown and b" of 10, " in shown


@pytest.mark.parametrize("cpus", [1, 2])
def test_a_second_thread_needs_a_second_cpu(spawn, cpus):
    allowed = sorted(os.sched_getaffinity(0))[:cpus]
    if len(allowed) < cpus:
        pytest.skip("needs two CPUs")
    # No machine keeps up with this rate.
    Path("in.y4m").write_bytes(y4m_bytes(*shaky_scene(30, 640, 360), tags="F100000:1"))

    def threads_with(*flags):
        camera = spawn("sh", "-c", "cat in.y4m; exec sleep infinity", stdout=subprocess.PIPE)
        running = Daemon(spawn, "--input", "-", "--output", "null", *flags, stdin=camera.stdout,
                         preexec_fn=lambda: os.sched_setaffinity(0, allowed))
        wait_for(lambda: running.status()["frames_out"] == 30, "all frames")
        count = running.thread_count()
        running.stop()
        return count

    assert threads_with() - threads_with(*ONE_THREAD) == cpus - 1


def test_noise_that_is_not_measured_is_not_shown_as_none(spawn):
    # From a pipe, because a live source sheds its denoising on a slow machine.
    camera = spawn(STEADYD, "--input", "demo:160x90", "--output", "-", *UNTOUCHED,
                   stdout=subprocess.PIPE)
    running = Daemon(spawn, "--input", "-", "--output", "null", "--set", "denoise.enabled=false",
                     stdin=camera.stdout)
    assert running.status()["noise"] is None
    assert b"not measured" in running.ctl("status").stdout
    running.ctl("set", "denoise.enabled=true")
    assert wait_for(lambda: running.status()["noise"]) > 1
