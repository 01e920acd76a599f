"""The installed package under systemd, inside its sandbox."""
import ctypes
import os
import pty
import re
import shutil
import signal
import time
import urllib.request
from pathlib import Path

import pytest

from guest import (BARS, ENGINE, WEBCAM, Viewer, last_picture, open_files, plug, run, status,
                   wait_for, wait_for_bars)

NOBODY = ["setpriv", "--reuid=65534", "--regid=65534", "--reset-env"]


def test_units_are_sound_and_tight():
    for unit in "steadyd.service", "steadyd@front.service":
        assert run("systemd-analyze", "verify", "--man=no", unit) == ""
        print(run("systemd-analyze", "security", "--threshold=25", unit).splitlines()[-1])


def test_start_from_the_package(vivid, modprobe, service):
    vivid()
    run("/lib/systemd/systemd-modules-load", "/usr/lib/modules-load.d/steadyd.conf")
    assert Path("/sys/class/video4linux/video42/name").read_text() == "steadyd\n"
    modprobe("v4l2loopback")
    unit = service(ENGINE)
    wait_for_bars()
    assert Path(f"/proc/{unit.show('MainPID')}").owner() == "steadyd"
    wait_for(lambda: unit.show("StatusText") == "running", "the status")

    unit.configure({"preview.enabled": True})
    run("systemctl", "reload", unit.unit)
    with urllib.request.urlopen(status()["preview"]) as page:
        assert b"steadyd" in page.read()

    assert "running" in run(*NOBODY, "--groups=steadyd", "steadyctl", "status")
    assert "FRAME" in run(*NOBODY, "--groups=steadyd", "steadyctl", "cat", "shm:steadyd",
                          "--frames=1")
    assert "group" in run(*NOBODY, "--clear-groups", "steadyctl", "status", status=1)
    assert "group" in run(*NOBODY, "--clear-groups", "steadyctl", "cat", "shm:steadyd", status=1)

    unit.configure({"stabilise.crop": 15})
    run("systemctl", "reload", unit.unit, status=1)
    wait_for(lambda: "stabilise.crop" in unit.journal("--priority=warning"), "the complaint")
    assert "capturing" in unit.journal("--priority=info..info")
    assert "capturing" not in unit.journal("--priority=notice")
    wait_for_bars()


def test_twenty_unplugs(devices, service, spawn, tmp_path):
    unit = service()
    pid = unit.show("MainPID")
    wait_for_bars()
    with (tmp_path / "frames").open("wb") as frames:
        reader = spawn("v4l2-ctl", "-d", WEBCAM, "--stream-mmap", "--stream-to=-", stdout=frames)
    wait_for(lambda: last_picture(tmp_path / "frames"), "the reader")
    descriptors = []
    for _ in range(20):
        plug("vivid", False)
        wait_for(lambda: last_picture(tmp_path / "frames").is_placeholder(), "the placeholder")
        plug("vivid")
        wait_for(lambda: last_picture(tmp_path / "frames").shows(BARS), "the colour bars")
        descriptors.append(len(open_files(pid)))
    assert reader.poll() is None
    assert unit.show("MainPID") == pid
    assert len(set(descriptors)) == 1


def freeze_thread(pid, name):
    """Stops one thread, as a deadlock would, and returns when the process has been killed."""
    ptrace_seize, ptrace_interrupt, wait_all = 0x4206, 0x4207, 0x40000000
    thread = next(int(task.name) for task in Path(f"/proc/{pid}/task").iterdir()
                  if (task / "comm").read_text() == name + "\n")
    for request in ptrace_seize, ptrace_interrupt:
        assert ctypes.CDLL(None).ptrace(request, thread, None, None) == 0

    def killed():
        changed, state = os.waitpid(thread, wait_all | os.WNOHANG)
        return changed and os.WIFSIGNALED(state)

    wait_for(killed, "the watchdog")


def test_recovers_from_a_kill_and_a_hang(devices, service):
    unit = service()

    def wait_for_restart(count):
        wait_for(lambda: unit.show("NRestarts") == str(count), "the restart")
        wait_for(lambda: unit.show("SubState") == "running", "readiness")
        for _ in range(4):  # More than the device holds.
            viewer.wait_for_bars()
        assert status()["state"] == "running"

    with Viewer() as viewer:
        viewer.wait_for_bars()
        os.kill(int(unit.show("MainPID")), signal.SIGKILL)
        wait_for_restart(1)
        for restarts, thread in (2, "solver"), (3, "output"):
            freeze_thread(unit.show("MainPID"), thread)
            wait_for_restart(restarts)
    assert "Watchdog timeout" in unit.journal()


def test_libcamera_and_its_unplug(modprobe, service):
    modprobe("vimc")
    modprobe("v4l2loopback")
    unit = service({"input.source": "libcamera:platform/vimc.0 Sensor B", "input.width": 160,
                    "input.height": 120}, instance="pi")
    with Viewer() as viewer:
        adjusted_width = viewer.wait_for_bars().width
        assert adjusted_width == status("/run/steadyd/pi.sock")["input_width"]
        plug("vimc", False)
        viewer.wait_for_placeholder()
        plug("vimc")
        viewer.wait_for_bars()

    # With no camera named, one that needs libcamera is found too.
    unit.configure({"input.width": 192, "input.height": 144})
    wait_for(lambda: re.search("192x144 at .* fps from libcamera:", unit.journal()),
             "the first camera")
    wait_for_bars()


def test_libcamera_with_buffers_from_a_dma_heap(modprobe, service):
    heap = Path("/dev/dma_heap/system")
    if not heap.exists():
        pytest.skip("this kernel has no DMA heap")
    modprobe("vimc")
    modprobe("v4l2loopback")
    doctor = ["steadyctl", "doctor"]
    assert "FAIL  buffers" in run(*NOBODY, "--groups=video", *doctor, status=1)
    assert "ok    buffers" in run(*NOBODY, "--groups=video,steadyd", *doctor)

    link = Path("/dev/dma_heap/vidbuf_cached")  # As on Raspberry Pi OS.
    link.symlink_to(heap)
    unit = service({"input.width": 192, "input.height": 144, "log.level": "debug"})
    wait_for_bars()
    link.unlink()
    assert "6 buffers from a DMA heap" in unit.journal()


def test_a_second_opener_does_not_end_an_iio_gyro(devices, modprobe, service, spawn):
    for module in "uhid", "hid_sensor_gyro_3d":
        modprobe(module)
    spawn("./fake-gyro")
    unit = service(ENGINE | {"gyro.source": "iio"})
    wait_for(lambda: status()["gyro"] != "absent", "the gyro")
    switch = next(Path("/sys/bus/iio/devices").glob("iio:device*/buffer/enable"))

    second = run("steadyd", "--input=demo:160x90", "--output=null", "--imu=iio", "--frames=20")
    assert "busy" in second and switch.read_text() == "1\n"

    readings = unit.journal().count("reading the gyro")
    switch.write_text("0")  # As libiio does in any other program.
    wait_for(lambda: unit.journal().count("reading the gyro") > readings, "the gyro's return")


def test_the_network_is_closed_until_the_drop_in_opens_it(service):
    unit = service({"input.source": "udp://0.0.0.0:5000"}, instance="pole", sinks=["null"])
    doctor = ["steadyctl", "--control=pole", "doctor", "--config", unit.config]
    fault = wait_for(lambda: status("/run/steadyd/pole.sock")["fault"], "the fault")
    remedy = fault.partition("so try: ")[2]
    assert "FAIL  network" in (findings := run(*doctor, status=1)) and remedy in findings
    assert "127.0.0.0/8" in unit.show("IPAddressAllow")

    run("sh", "-ec", remedy.replace("sudo ", ""))
    assert "0.0.0.0/0" in unit.show("IPAddressAllow")
    assert "closed" not in wait_for(lambda: status("/run/steadyd/pole.sock")["fault"], "the fault")
    assert "ok    network" in run(*doctor, status=1)


def test_the_user_unit_is_the_whole_set_up(vivid):
    vivid()
    run("useradd", "--create-home", "--groups=video", "desk")  # PipeWire's units refuse root.
    run("install", "-d", "-m", "700", "-o", "desk", "/run/desk")
    runtime = "XDG_RUNTIME_DIR=/run/desk"

    def as_user(*command):
        return run("setpriv", "--reuid=desk", "--regid=desk", "--init-groups", "--reset-env",
                   "env", runtime, *command)

    run("systemd-run", "--unit=desktop", "--uid=desk", "--property=Type=notify",
        "--property=Delegate=yes", f"--setenv={runtime}", "/lib/systemd/systemd", "--user")
    try:
        as_user("systemctl", "--user", "enable", "--now", "steadyd")
        wait_for(lambda: 'node.name = "steadyd"' in as_user("pw-cli", "ls", "Node"), "the camera")
        wait_for(lambda: "resting" in as_user("steadyctl", "status"), "the camera to rest")
    finally:
        print(run("journalctl", "--no-pager", "--lines=40"))
        run("systemctl", "stop", "desktop")


def test_iio_gyro_unplugged_and_back(devices, modprobe, service, spawn):
    for module in "uhid", "hid_sensor_gyro_3d":
        modprobe(module)
    sensor = spawn("./fake-gyro")
    unit = service(ENGINE | {"gyro.source": "iio"})
    pid = unit.show("MainPID")
    wait_for(lambda: status()["gyro"] != "absent", "the gyro")
    assert "iio:gyro_3d" in run("steadyctl", "devices")

    sensor.kill()
    wait_for(lambda: status()["gyro"] == "absent", "the unplug")
    wait_for_bars()
    spawn("./fake-gyro")
    wait_for(lambda: status()["gyro"] != "absent", "the gyro's return")
    wait_for_bars()
    assert unit.show("MainPID") == pid


def test_iio_gyro_with_a_timer_as_its_trigger(devices, modprobe, service):
    for module in "i2c_dev", "bmi160_i2c", "iio_trig_hrtimer":
        modprobe(module)
    modprobe("i2c_stub", "chip_addr=0x69")
    run("busybox", "i2cset", "-y", 0, "0x69", "0x00", "0xd1")  # The chip's id.
    for register, force in ("0x12", "0x10"), ("0x14", "0xe0"):  # Along x and y: 1 to -2.
        run("busybox", "i2cset", "-y", 0, "0x69", register, "0x00", "b")
        run("busybox", "i2cset", "-y", 0, "0x69", hex(int(register, 16) + 1), force, "b")
    Path("/sys/bus/i2c/devices/i2c-0/new_device").write_text("bmi160 0x69")
    run("sh", "-c", "mountpoint /sys/kernel/config || mount -t configfs none /sys/kernel/config")
    timer = Path("/sys/kernel/config/iio/triggers/hrtimer/steadyd")
    timer.mkdir()
    try:
        unit = service(ENGINE | {"gyro.source": "iio:bmi160", "gyro.orientation": "yxz",
                                 "stabilise.level": True})
        wait_for(lambda: status()["gyro"] != "absent", "the gyro")
        assert wait_for(lambda: status()["tilt_deg"], "the tilt") == pytest.approx(26.6, abs=0.1)
        rate = next(Path("/sys/bus/iio/devices").glob("trigger*/sampling_frequency")).read_text()
        assert float(rate) == 200
        run("systemctl", "stop", unit.unit)
    finally:
        Path("/sys/bus/i2c/devices/i2c-0/delete_device").write_text("0x69")
        timer.rmdir()


def test_serial_gyro(devices, service):
    sender, port = pty.openpty()
    shutil.chown(os.ttyname(port), group="dialout")
    os.chmod(os.ttyname(port), 0o660)
    os.set_blocking(sender, False)
    unit = service({"gyro.source": os.ttyname(port)})

    def heard():
        for _ in range(50):
            os.write(sender, f"{time.monotonic() * 1000:.3f},0.01,0.02,0.03\n".encode())
            time.sleep(0.005)
        return "reading the gyro /dev/pts" in unit.journal()

    wait_for(heard, "the readings")


def test_reinstalling_keeps_the_config():
    config = Path("/etc/steadyd/steadyd.toml")
    config.write_text("# mine\n")
    run("dpkg", "--no-triggers", "--remove", "steadyd")
    assert not Path("/usr/bin/steadyd").exists()
    run("dpkg", "--no-triggers", "--install", "steadyd.deb")
    assert config.read_text() == "# mine\n"
    files = run("dpkg", "--listfiles", "steadyd")
    assert all(page in files for page in ("steadyd.8.gz", "steadyctl.1.gz", "steadyd.toml.5.gz"))
