"""steadyd --batch: a folder of videos, with bad ones, second runs and stops."""
import os
import re
import signal
from pathlib import Path

import numpy as np
import pytest

from helpers import (STEADYD, TIMEOUT_S, ffmpeg, frames_that_play, needs_libav, probe, read_y4m,
                     shaky_scene, wait_for, y4m_bytes)

BATCH = ["--batch", "in", "--output", "out"]


def add(name, data=None):
    path = Path("in", name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(y4m_bytes(*shaky_scene()) if data is None else data)
    return path


def add_endless(name):
    """A sparse file of black frames, which takes no room and a long time."""
    path = add(name, y4m_bytes(np.zeros((0, 2160, 3840), np.uint8)))
    start, frame = path.stat().st_size, len(b"FRAME\n") + 3840 * 2160
    with path.open("r+b") as file:
        for k in range(5000):
            file.seek(start + k * frame)
            file.write(b"FRAME\n")
        file.truncate(start + 5000 * frame)


def files_in(folder):
    return sorted(str(path.relative_to(folder)) for path in Path(folder).rglob("*")
                  if not path.is_dir())


def start(spawn):
    with open("batch.log", "wb") as log:
        return spawn(STEADYD, *BATCH, "--set", "output.width=16", stderr=log)


def log_text():
    return Path("batch.log").read_text()


def test_each_video_comes_out_as_it_would_alone(steadyd):
    for name in ("a.y4m", "day 2/B.Y4M", ".hidden.y4m", "notes.txt"):
        os.utime(add(name), (1e9, 1e9))
    settings = ["--set", "stabilise.lookahead=all"]
    log = steadyd(*BATCH, *settings).stderr
    assert files_in("out") == ["a.y4m", "day 2/B.Y4M"]
    assert Path("out/a.y4m").read_bytes() == steadyd("-i", "in/a.y4m", "-o", "-", *settings).stdout
    assert Path("out/a.y4m").stat().st_mtime == 1e9
    assert 'video 2 of 2, 50% of all: "day 2/B.Y4M"' in log
    assert "2 done, 0 skipped as done before, 0 failed, 0 unfinished" in log


@needs_libav
def test_other_containers_become_matroska_with_their_sound(steadyd, clip):
    Path("in").mkdir()
    ffmpeg("-i", clip, "in/a.MP4")
    ffmpeg("-i", clip, "-f", "lavfi", "-i", "sine=d=0.3", "-c:a", "pcm_s16le", "in/a.avi")
    steadyd(*BATCH)
    assert files_in("out") == ["a.MP4", "a.avi.mkv"]
    assert frames_that_play("out/a.MP4") == frames_that_play("out/a.avi.mkv") == 10
    assert len(probe("out/a.avi.mkv", "stream=index", "a")) == 1


def test_a_bad_file_costs_no_other_and_a_second_run_skips_what_is_done(steadyd):
    add("1.y4m", b"")
    add("2\x1b[2J\n.y4m", y4m_bytes(*shaky_scene())[:-100])
    add("3.y4m")
    os.mkfifo("in/4.y4m")
    log = steadyd(*BATCH, status=1).stderr
    assert files_in("out") == ["3.y4m"]
    assert "1 done, 0 skipped as done before, 3 failed" in log
    assert r'"2\u001B[2J\u000A.y4m" failed' in log and "\x1b" not in log
    assert "cut off" in log and "not a regular file" in log

    for name in ("2\x1b[2J\n.y4m", "4.y4m"):
        Path("in", name).unlink()
    add("1.y4m")
    before = Path("out/3.y4m").stat()
    assert "1 done, 1 skipped" in steadyd(*BATCH).stderr
    assert len(read_y4m("out/1.y4m")) == 10
    assert Path("out/3.y4m").stat().st_ctime_ns == before.st_ctime_ns


def test_no_input_is_overwritten(steadyd):
    before = add("a.y4m").read_bytes()
    Path("link").symlink_to("in")
    assert "would be lost" in steadyd("--batch", "in", "-o", "link/", status=2).stderr
    Path("out").mkdir()
    Path("out/a.y4m").symlink_to("../in/a.y4m")
    assert "which is an input" in steadyd(*BATCH, status=1).stderr
    assert Path("in/a.y4m").read_bytes() == before


def test_another_video_of_the_same_name_is_neither_replaced_nor_taken_for_done(steadyd):
    os.utime(add("a.y4m"), (1e9, 1e9))
    steadyd(*BATCH)
    first = Path("out/a.y4m").read_bytes()
    add("a.y4m", y4m_bytes(*shaky_scene(seed=1)))
    assert "is in the way" in steadyd(*BATCH, status=1).stderr
    assert Path("out/a.y4m").read_bytes() == first


def test_an_output_folder_within_the_input_is_no_input(steadyd):
    add("a.y4m")
    for _ in range(2):
        steadyd("--batch", "in", "-o", "in/steady")
    assert files_in("in") == ["a.y4m", "steady/a.y4m"]


@pytest.mark.parametrize("arguments, status, message", [
    (["--batch", "in"], 2, "one --output"),
    (["--batch", "in", "-o", "out.mp4"], 2, "must name a folder"),
    (["--batch", "in", "-o", "null"], 2, "must name a folder"),
    (["--batch", "in/a.y4m", "-o", "out"], 2, "use --input"),
    (["--batch", "missing", "-o", "out"], 1, "No such file"),
    (["--batch", "in/empty", "-o", "out"], 1, "has no videos"),
    ([*BATCH, "--frames", "3"], 2, "--frames"),
    ([*BATCH, "--imu", "log.gcsv"], 2, "belongs to one video"),
    ([*BATCH, "--set", "stabilise.crop=15"], 2, "stabilise.crop"),
])
def test_a_wrong_call_is_refused_before_anything_is_made(steadyd, arguments, status, message):
    add("a.y4m")
    Path("in/empty").mkdir()
    assert message in steadyd(*arguments, status=status).stderr
    assert os.listdir() == ["in"]


def test_a_stop_leaves_only_complete_files(steadyd, spawn):
    add("1.y4m")
    add_endless("2.y4m")
    add("3.y4m")
    batch = start(spawn)
    wait_for(lambda: re.search(r"video 2 of 3, \d+% of all: \d+%, frame \d+ of 5000", log_text()),
             "a line of progress")
    assert files_in("out") == [".steadyd-partial.y4m", "1.y4m"]
    assert "another batch" in steadyd(*BATCH, status=1).stderr
    os.killpg(batch.pid, signal.SIGINT)
    assert batch.wait(TIMEOUT_S) == 1
    assert files_in("out") == ["1.y4m"]
    assert "1 done, 0 skipped as done before, 0 failed, 2 unfinished" in log_text()


def test_a_crash_costs_no_other_video(spawn):
    add_endless("1.y4m")
    add("2.y4m")
    batch = start(spawn)
    wait_for(Path("out/.steadyd-partial.y4m").exists)
    child = Path(f"/proc/{batch.pid}/task/{batch.pid}/children").read_text()
    os.kill(int(child), signal.SIGKILL)
    assert batch.wait(TIMEOUT_S) == 1
    assert files_in("out") == ["2.y4m"]
    assert "Killed" in log_text() and '"1.y4m" failed' in log_text()
