"""A daemon that runs beside a test, with its control socket and its log."""
import json
import os
from pathlib import Path

from helpers import STEADYCTL, STEADYD, TIMEOUT_S, run, wait_for

SMALL_DEMO = ["--input", "demo:160x90", "--output", "null"]
# For tests that count threads. On a busy machine the engine's second one comes and goes.
ONE_THREAD = ["--set", "threads=1"]


class Daemon:
    """`spawn` is the fixture. Returns once the first frame is out."""

    def __init__(self, spawn, *arguments, socket="./control.sock", **options):
        self.flags = ["--control", socket] if socket else []
        self.log_file = Path(f"daemon-{len(os.listdir())}.log")
        with self.log_file.open("wb") as log:
            self.process = spawn(STEADYD, *arguments, *self.flags, stderr=log, **options)
        wait_for(self.has_started, "the daemon's first frame")

    def has_started(self):
        assert self.process.poll() is None, self.log()
        try:
            return self.status()["frames_out"] > 0
        except AssertionError:
            return False

    def ctl(self, *arguments, **options):
        return run(STEADYCTL, *self.flags, *arguments, **options)

    def get(self, key):
        return self.ctl("get", key).stdout.decode().strip()

    def status(self):
        return json.loads(self.ctl("status", "--json").stdout)

    def log(self):
        return self.log_file.read_text()

    def thread_count(self):
        return len(os.listdir(f"/proc/{self.process.pid}/task"))

    def await_frames(self, count=3):
        goal = self.status()["frames_out"] + count
        wait_for(lambda: self.status()["frames_out"] >= goal, "more frames")

    def stop(self):
        self.process.terminate()
        assert self.process.wait(TIMEOUT_S) == 0, self.log()
