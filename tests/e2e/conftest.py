"""Fixtures that run the programs, in the test's own folder, and leave no process behind."""
import contextlib
import functools
import os
import signal
import subprocess
import uuid
from pathlib import Path

import pytest

import helpers


def pytest_configure(config):
    config.addinivalue_line("markers", "threads: also runs under ThreadSanitizer")


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    # A daemon that is killed after its test has no exit status to report a race with.
    for log in tmp_path.glob("daemon-*.log"):
        text = log.read_text(errors="replace")
        assert "WARNING: ThreadSanitizer" not in text, text


@pytest.fixture
def steadyd():
    """steadyd(*arguments, status=0, **options), as helpers.run()."""
    return functools.partial(helpers.run, helpers.STEADYD)


@pytest.fixture
def steadyctl():
    return functools.partial(helpers.run, helpers.STEADYCTL)


@pytest.fixture
def spawn():
    """spawn(*command, **options) gives a subprocess.Popen. After the test it is killed, with
    all that it has started."""
    children = []

    def start(*command, **options):
        options.setdefault("stdin", subprocess.DEVNULL)
        children.append(subprocess.Popen(list(map(str, command)), process_group=0, **options))
        return children[-1]

    yield start
    for child in children:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)
        child.wait()


@pytest.fixture
def clip(tmp_path):
    """The path of a short, shaky 4:2:0 Y4M file: helpers.shaky_scene()."""
    path = tmp_path / "clip.y4m"
    path.write_bytes(helpers.y4m_bytes(*helpers.shaky_scene()))
    return path


@pytest.fixture
def shm():
    """A `shm:NAME` of this test's own. What a killed daemon leaves under it is removed."""
    name = f"test-{uuid.uuid4().hex}"
    yield f"shm:{name}"
    Path(f"/dev/shm/steadyd-{name}").unlink(missing_ok=True)
