"""Shared memory between real processes: steadyctl cat, the manual's examples, and a long run."""
import itertools
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from helpers import (ROOT, STEADYCTL, STEADYD, TIMEOUT_S, UNTOUCHED, build_option, read_y4m, run,
                     shaky_scene, wait_for, y4m_bytes)
from running import Daemon

measures_memory = pytest.mark.skipif(
    build_option("STEADYD_SANITIZE") != "", reason="sanitizers hold freed memory")


def path_of(shm):
    return Path("/dev/shm/steadyd-" + shm.removeprefix("shm:"))


@pytest.fixture
def publish(spawn, shm):
    """publish(luma) starts a daemon that shows one grey frame, and keeps running."""
    def start(luma):
        daemon = spawn(STEADYD, "--input", "-", "--output", shm, *UNTOUCHED, stdin=subprocess.PIPE)
        daemon.stdin.write(y4m_bytes(luma[np.newaxis]))
        daemon.stdin.flush()
        return daemon
    return start


def example(language):
    return re.search(f"```{language}\n(.*?)```", (ROOT / "docs/shared-memory.md").read_text(),
                     re.DOTALL)[1]


def test_cat_waits_for_a_daemon_and_carries_on_after_it_is_killed(spawn, publish, shm):
    with open("out.y4m", "wb") as output:
        cat = spawn(STEADYCTL, "cat", shm, "--frames", 2, stdout=output)
    first = shaky_scene(1)[0][0]
    daemon = publish(first)
    wait_for(lambda: Path("out.y4m").stat().st_size > first.size)
    daemon.kill()
    daemon.wait()
    publish(np.full((128, 192), 77, np.uint8))
    assert cat.wait(TIMEOUT_S) == 0
    assert np.array_equal(read_y4m("out.y4m").luma, [first, np.full_like(first, 77)])


def test_a_second_daemon_cannot_take_the_name(steadyd, steadyctl, publish, shm):
    daemon = publish(np.full((8, 8), 5, np.uint8))
    steadyctl("cat", shm, "--frames", 1)
    assert "in use" in steadyd("--input", "demo:16x16", "--output", shm, status=1).stderr
    assert (read_y4m(steadyctl("cat", shm, "--frames", 1).stdout).luma == 5).all()
    daemon.terminate()
    assert daemon.wait(TIMEOUT_S) == 0 and not path_of(shm).exists()


def test_a_stopped_reader_delays_nobody(spawn, steadyctl, shm):
    spawn(STEADYD, "--input", "demo:64x48", "--set", "input.fps=200", "--output", shm)
    stopped = spawn(STEADYCTL, "cat", shm, stdout=subprocess.PIPE)
    stopped.stdout.readline()
    stopped.send_signal(signal.SIGSTOP)
    assert len(read_y4m(steadyctl("cat", shm, "--frames", 40).stdout)) == 40


@pytest.mark.parametrize("name", ["shm:", "shm:../x", "shm:" + "x" * 65])
def test_a_bad_name_is_a_wrong_call(steadyd, steadyctl, name):
    assert "shm:NAME" in steadyd("--input", "demo:16x16", "--output", name, status=2).stderr
    assert "shm:NAME" in steadyctl("cat", name, status=2).stderr


@pytest.mark.parametrize("language", ["c", "python"])
def test_the_manuals_example_reads_a_frame(spawn, steadyctl, publish, shm, language):
    if language == "c":
        run("cc", "-std=gnu99", "-Wall", "-Wextra", "-Wconversion", "-Werror", "-O2", "-I",
            ROOT / "include", "-xc", "-", "-o", "reader", input=example("c").encode())
    publish(np.full((6, 10), 77, np.uint8))
    steadyctl("cat", shm, "--frames", 1)
    command = ["./reader"] if language == "c" else [sys.executable, "-uc", example("python")]
    reader = spawn(*command, shm.removeprefix("shm:"), stdout=subprocess.PIPE,
                   env={"PATH": f"{STEADYCTL.parent}:{os.environ['PATH']}"})
    assert reader.stdout.readline() == b"10x6, first pixel 77\n"


@measures_memory
def test_a_1080p_job_whose_rings_are_full_stays_under_250_mb(spawn, shm):
    Path("in.y4m").write_bytes(y4m_bytes(*shaky_scene(16, 1920, 1080)))
    daemon = Daemon(spawn, "--input", "in.y4m", "--output", shm, "--output", "-",
                    stdout=subprocess.PIPE)
    Path("in.y4m").unlink()
    # Nobody reads the pipe, so ten frames wait behind the solver and four before it.
    wait_for(lambda: (s := daemon.status())["frames_out"] >= 10 and s["frames_in"] >= 14)
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    assert int(re.search(r"VmHWM:\s*(\d+)", status)[1]) * 1024 < 250e6


@measures_memory
def test_memory_and_descriptors_stay_flat_over_200000_frames(spawn, steadyctl, shm):
    rounds, frames_a_round = 100, 2000
    header, _, frames = y4m_bytes(*shaky_scene(frames_a_round, 16, 16)).partition(b"\n")
    configs = itertools.cycle([
        f'[stabilise]\nlookahead = 0\n[output]\nsinks = ["{shm}"]\n',
        f'[stabilise]\nlookahead = 5\n[output]\nsinks = ["{shm}", "extra.y4m"]\n',
        f'[stabilise]\nmode = "lock"\n[output]\nsinks = ["{shm}"]\ntrace = "trace.csv"\n',
        f'[denoise]\nmethod = "popd"\n[output]\nsinks = ["{shm}", "null"]\nwidth = 24\n',
    ])

    def save_config():
        Path("next.toml").write_text(next(configs))
        os.rename("next.toml", "steadyd.toml")

    save_config()
    with open("log", "wb") as log:
        daemon = spawn(STEADYD, "--config", "steadyd.toml", "--input", "-", "--control", "./socket",
                       stdin=subprocess.PIPE, stderr=log)
    wait_for(Path("socket").exists)
    process = Path(f"/proc/{daemon.pid}")
    daemon.stdin.write(header + b"\n")
    resident_kib, descriptors = [], []
    for number in range(1, rounds + 1):
        reader = spawn(STEADYCTL, "cat", shm, stdout=subprocess.DEVNULL)
        daemon.stdin.write(frames)
        daemon.stdin.flush()
        save_config()
        steadyctl("--control", "./socket", "reload")
        reader.kill()
        if number % 4 == 0:
            status = (process / "status").read_text()
            resident_kib.append(int(re.search(r"RssAnon:\s*(\d+)", status)[1]))
            descriptors.append(len(os.listdir(process / "fd")))
    daemon.stdin.close()
    assert daemon.wait(TIMEOUT_S) == 0
    assert "200000 frames in, 200000 out" in Path("log").read_text()
    print("anonymous memory in KiB:", resident_kib, "descriptors:", descriptors)
    # A leak of four bytes a frame, or of one descriptor in twenty reloads, would show.
    assert min(resident_kib[-5:]) - max(resident_kib[:5]) < 512
    assert min(descriptors[-5:]) <= max(descriptors[:5])
