"""stabilise.lookahead = "all": a file is read twice, and what cannot be is refused."""
import json
import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

from helpers import (STEADYCTL, STEADYD, TIMEOUT_S, read_y4m, run, shake_of, shaky_scene, wait_for,
                     y4m_bytes)
from running import Daemon

ALL = ["--set", "stabilise.lookahead=all"]


@pytest.fixture
def film():
    Path("film.y4m").write_bytes(y4m_bytes(*shaky_scene(40, 192, 128)))
    return "film.y4m"


def test_a_file_comes_out_whole_steady_and_the_same_each_time(steadyd, film):
    steadyd("-i", film, "-o", "out.y4m", *ALL)
    out = read_y4m("out.y4m")
    assert len(out) == 40
    assert shake_of(out.luma) < 0.1 * shake_of(read_y4m(film).luma)
    assert steadyd("-i", film, "-o", "-", *ALL).stdout == Path("out.y4m").read_bytes()


def test_a_frame_limit_ends_both_passes(steadyd, film):
    luma, chroma = shaky_scene(40, 192, 128)
    Path("short.y4m").write_bytes(y4m_bytes(luma[:12], chroma[:12]))
    limited = steadyd("-i", film, "-o", "-", "--frames", 12, *ALL).stdout
    assert limited == steadyd("-i", "short.y4m", "-o", "-", *ALL).stdout


def test_a_change_of_size_is_planned_too(steadyd):
    Path("joined.y4m").write_bytes(y4m_bytes(*shaky_scene(8)) + y4m_bytes(*shaky_scene(9, 128, 96)))
    steadyd("-i", "joined.y4m", "-o", "null", *ALL, "--set", "output.trace=trace.csv")
    assert len(Path("trace.csv").read_text().splitlines()) == 1 + 17


def test_a_cut_off_file_gives_its_frames_and_warns_once(steadyd):
    Path("cut.y4m").write_bytes(y4m_bytes(*shaky_scene(), tags="F30:1 It")[:-100])
    log = steadyd("-i", "cut.y4m", "-o", "out.y4m", *ALL, status=1).stderr
    assert len(read_y4m("out.y4m")) == 9
    assert log.count("cut off") == 1 and log.count("interlaced") == 1


@pytest.mark.parametrize("arguments, cause", [
    (["-i", "-"], "standard input"),
    (["-i", "fifo"], "fifo"),
    (["-i", "demo"], "a camera"),
    (["-i", "/dev/video99", "--check"], "a camera"),
    (["-i", "film.y4m", "--imu", "fifo"], "fifo"),
    (["-i", "film.y4m", "--displacements", "fifo"], "fifo"),
])
def test_what_can_be_read_only_once_is_refused(steadyd, film, arguments, cause):
    os.mkfifo("fifo")
    log = steadyd(*arguments, "-o", "out.y4m", *ALL, status=2).stderr
    assert f"but {cause}" in log and "read only once" in log
    assert not Path("out.y4m").exists()


def test_a_camera_cannot_be_switched_to_it(spawn):
    daemon = Daemon(spawn, "--input", "demo:160x90", "--output", "null")
    assert "read only once" in daemon.ctl("set", "stabilise.lookahead=all", status=2).stderr
    assert daemon.get("stabilise.lookahead") == "0"
    daemon.await_frames()


def test_the_second_pass_keeps_to_the_first(spawn):
    luma, chroma = shaky_scene(60, 192, 128)
    Path("film.y4m").write_bytes(y4m_bytes(luma, chroma))
    # Nobody reads the output yet, so the second pass waits.
    daemon = Daemon(spawn, "-i", "film.y4m", "-o", "-", *ALL, stdout=subprocess.PIPE)
    assert daemon.status()["frames_planned"] == 60
    assert daemon.get("stabilise.lookahead") == "all"
    assert "run steadyd again" in daemon.ctl("set", "stabilise.crop=0.3", status=2).stderr
    daemon.ctl("set", "log.level=warning")

    with open("film.y4m", "ab") as file:
        file.write(b"FRAME\n" + luma[0].tobytes() + chroma[0].tobytes())
    assert len(read_y4m(daemon.process.stdout.read())) == 60
    assert daemon.process.wait(TIMEOUT_S) == 1
    assert "has grown" in daemon.log()


def test_a_stop_in_the_first_pass_leaves_the_output_as_it_was(spawn):
    # A sparse file: hours of black frames that take no room.
    frame = len(b"FRAME\n") + 1920 * 1080
    with open("long.y4m", "wb") as file:
        start = file.write(y4m_bytes(np.zeros((0, 1080, 1920), np.uint8)))
        for k in range(3000):
            file.seek(start + k * frame)
            file.write(b"FRAME\n")
        file.truncate(start + 3000 * frame)
    Path("out.y4m").write_text("earlier")
    process = spawn(STEADYD, "-i", "long.y4m", "-o", "out.y4m", *ALL, "--control", "./control.sock")
    wait_for(Path("control.sock").exists)

    def state():
        return json.loads(run(STEADYCTL, "--control", "./control.sock", "status", "--json").stdout)

    wait_for(lambda: state()["frames_planned"] > 0)
    assert state()["state"] == "planning"
    process.send_signal(signal.SIGTERM)
    assert process.wait(TIMEOUT_S) == 0
    assert Path("out.y4m").read_text() == "earlier"
