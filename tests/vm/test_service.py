"""The installed package under systemd, inside its sandbox."""
import ctypes
import os
import pty
import shutil
import signal
import time
import urllib.request
from pathlib import Path

from guest import ENGINE, WEBCAM, Viewer, open_files, plug, run, status, wait_for, wait_for_bars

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
    descriptors = []
    with Viewer() as viewer:
        for _ in range(20):
            received = (tmp_path / "frames").stat().st_size
            plug("vivid", False)
            viewer.wait_for_placeholder()
            plug("vivid")
            viewer.wait_for_bars()
            wait_for(lambda: (tmp_path / "frames").stat().st_size > received, "the reader")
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
        freeze_thread(unit.show("MainPID"), "solver")
        wait_for_restart(2)
    assert "Watchdog timeout" in unit.journal()


def test_libcamera_and_its_unplug(modprobe, service):
    modprobe("vimc")
    modprobe("v4l2loopback")
    unit = service({"input.source": "libcamera:platform/vimc.0 Sensor B", "input.width": 160,
                    "input.height": 120}, instance="pi")
    with Viewer() as viewer:
        adjusted_width = viewer.wait_for_bars().width
        assert adjusted_width == status("/run/steadyd/pi.sock")["input_width"] != 160
        plug("vimc", False)
        viewer.wait_for_placeholder()
        plug("vimc")
        viewer.wait_for_bars()

    # With no camera named, one that needs libcamera is found too.
    unit.configure({"input.width": 192, "input.height": 144})
    wait_for(lambda: "192x144 at 10 fps from libcamera:" in unit.journal(), "the first camera")
    wait_for_bars()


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
    Path("/sys/bus/i2c/devices/i2c-0/new_device").write_text("bmi160 0x69")
    run("sh", "-c", "mountpoint /sys/kernel/config || mount -t configfs none /sys/kernel/config")
    timer = Path("/sys/kernel/config/iio/triggers/hrtimer/steadyd")
    timer.mkdir()
    try:
        unit = service(ENGINE | {"gyro.source": "iio:bmi160"})
        wait_for(lambda: status()["gyro"] != "absent", "the gyro")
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
