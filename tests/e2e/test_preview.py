"""The preview: its guards, its pictures and metrics, and the page in headless Chromium."""
import http.client
import json
import os
import re
import shutil
import socket
import tomllib
from pathlib import Path
from urllib.parse import urlsplit

import cv2
import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

from helpers import TIMEOUT_S, wait_for
from running import ONE_THREAD, SMALL_DEMO, Daemon

ANY_PORT = ["--preview", "--set", "preview.port=0"]


class Site:
    def __init__(self, daemon):
        self.daemon = daemon
        self.url = daemon.status()["preview"]
        self.port, self.token = urlsplit(self.url).port, urlsplit(self.url).query

    def ask(self, path, body=None, token=True, **headers):
        target = path + ("&" if "?" in path else "?") + self.token if token else path
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=TIMEOUT_S)
        connection.request("POST" if body else "GET", target, body,
                           {"Connection": "close", **headers})
        return connection.getresponse()


def decoded(jpeg):
    return cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_COLOR)


def listening_addresses(daemon):
    """As /proc spells them: 0100007F is 127.0.0.1."""
    folder = Path(f"/proc/{daemon.process.pid}")
    own = " ".join(os.path.realpath(link) for link in (folder / "fd").iterdir())
    rows = [line.split() for table in (folder / "net").glob("tcp*")
            for line in table.read_text().splitlines()[1:]]
    return [row[1].split(":")[0] for row in rows if row[3] == "0A" and f"[{row[9]}]" in own]


@pytest.fixture
def site(spawn):
    daemon = Daemon(spawn, *SMALL_DEMO, *ANY_PORT, *ONE_THREAD)
    yield Site(daemon)
    daemon.stop()


@pytest.fixture
def browser(tmp_path):
    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        pytest.skip("needs chromium and chromedriver, which Ubuntu has only as a snap")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync",
                 "disable-background-networking", "disable-component-update",
                 f"user-data-dir={tmp_path}/profile", *["no-sandbox"] * (os.geteuid() == 0)):
        options.add_argument("--" + flag)
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as driver:
        yield driver


def test_it_is_off_until_asked_for_and_then_on_loopback_only(spawn):
    daemon = Daemon(spawn, *SMALL_DEMO)
    assert not daemon.status()["preview"] and not listening_addresses(daemon)
    daemon.ctl("set", "preview.enabled=true", "preview.port=0")
    assert listening_addresses(daemon) == ["0100007F"]
    assert Site(daemon).url in daemon.log()

    stream = Site(daemon).ask("/stream.mjpg")
    daemon.ctl("set", "preview.enabled=false")
    stream.read()  # Returns only if the stream ends.
    assert not listening_addresses(daemon)
    daemon.stop()


def test_a_busy_port_is_named(site, steadyd):
    result = steadyd(*SMALL_DEMO, "--preview", "--set", f"preview.port={site.port}", status=1)
    assert f"{site.port}: Address already in use; set another preview.port" in result.stderr


def test_pictures_and_settings_need_this_runs_token(site, spawn):
    other = Site(Daemon(spawn, *SMALL_DEMO, *ANY_PORT, socket="./other.sock"))
    for query in "", "?token=", "?" + other.token:
        for path in "/", "/state", "/frame.jpg", "/stream.mjpg":
            assert site.ask(path + query, token=False).status == 403
        assert site.ask("/settings" + query, "stabilise.crop=0.3", token=False).status == 403
    assert site.daemon.get("stabilise.crop") == "0.15"
    bearer = site.token.replace("token=", "Bearer ")
    assert site.ask("/frame.jpg", token=False, Authorization=bearer).status == 200


def test_other_sites_are_refused_and_tunnels_are_not(site):
    for path in "/state", "/metrics":
        for host in "example.test", "localhost.example.test:80", "127.0.0.1@example.test", "":
            assert site.ask(path, Host=host).status == 403
    for origin in "http://example.test", "null", "http://127.0.0.1:1":
        assert site.ask("/settings", "stabilise.crop=0.3", Origin=origin).status == 403
    assert site.daemon.get("stabilise.crop") == "0.15"
    tunnel = {"Host": "localhost:9000", "Origin": "http://localhost:9000"}
    assert site.ask("/settings", "stabilise.crop=0.3", **tunnel).status == 200
    assert site.daemon.get("stabilise.crop") == "0.3"


def test_the_page_cannot_set_paths_or_devices(site):
    before = site.daemon.ctl("get").stdout
    for key in ("input.source", "input.displacements", "output.sinks", "output.trace",
                "gyro.source", "lens.profile", "control.socket", "preview.port", "preset"):
        assert site.ask("/settings", f"{key}=a.y4m").status == 403
    for body in "stabilise.crop=0.1\noutput.trace='a.csv'", "stabilise.crop=7", "crop":
        assert site.ask("/settings", body).status == 400
    assert site.daemon.ctl("get").stdout == before


def test_bad_requests_get_an_answer(site):
    assert site.ask("/settings").status == 405
    assert site.ask("/absent").status == 404
    for query in "view=sideways", "width=0", "width=1e9", "quality=101":
        assert site.ask("/frame.jpg?" + query).status == 400
    for request, status in ((b"hello\r\n\r\n", b"400"),
                            (b"POST /settings HTTP/1.1\r\nContent-Length: 99999\r\n\r\n", b"413")):
        with socket.create_connection(("127.0.0.1", site.port), TIMEOUT_S) as client:
            client.sendall(request)
            assert client.recv(4096).split()[1] == status


def test_metrics_are_in_prometheus_format_and_need_no_token(site):
    text = site.ask("/metrics", token=False).read().decode()
    types = dict(re.findall(r"(?m)^# TYPE (\w+) (counter|gauge)$", text))
    values = dict(line.split(" ") for line in text.splitlines() if not line.startswith("#"))
    assert {name.split("{")[0] for name in values} == types.keys()
    assert all(name.endswith("_total") == (kind == "counter") for name, kind in types.items())
    assert values['steadyd_state{state="running"}'] == "1"
    assert int(values["steadyd_frames_out_total"]) > 0
    assert float(values["steadyd_latency_seconds"]) >= 0


def test_the_stream_runs_while_someone_looks_and_then_costs_nothing(site):
    idle_threads = site.daemon.thread_count()
    with site.ask("/stream.mjpg?width=80") as stream:
        assert stream.headers["Content-Type"].startswith("multipart/x-mixed-replace")
        parts = []
        for _ in range(3):
            assert stream.readline() == b"--steadyd-frame\r\n"
            parts.append(stream.read(int(http.client.parse_headers(stream)["Content-Length"]) + 2))
        assert len(set(parts)) == 3 and decoded(parts[0]).shape == (45, 80, 3)
        assert site.daemon.thread_count() == idle_threads + 1
        assert json.load(site.ask("/state"))["path"]
    wait_for(lambda: site.daemon.thread_count() == idle_threads, "the encoder to end")
    assert not json.load(site.ask("/state"))["path"]


def test_the_page_shows_frames_and_its_controls_reach_the_daemon(site, browser):
    def element(name):
        return wait_for(lambda: browser.find_elements(By.ID, name), name)[0]

    def drawn(name):
        return browser.execute_script("return arguments[0].toDataURL()", element(name))

    markup = '<img id="injected">.csv'
    site.daemon.ctl("set", f"output.trace={markup}")
    browser.get(site.url)
    for canvas in "before", "after", "plot":
        pictures = set()
        wait_for(lambda: pictures.add(drawn(canvas)) or len(pictures) > 3, f"{canvas} to advance")
    assert element("state").text == "running"

    element("stabilise.crop").send_keys(Keys.ARROW_RIGHT * 5)
    element("stabilise.smoothness").send_keys(Keys.END)
    element("denoise.enabled").click()
    wait_for(lambda: "enabled = false" in element("toml").text)
    copied = tomllib.loads(element("toml").text)
    assert copied["stabilise"] == {"crop": 0.2, "smoothness": 10, "zoom": "adaptive"}
    assert site.daemon.get("stabilise.crop") == "0.2"
    assert copied["output"]["trace"] == markup and not browser.find_elements(By.ID, "injected")

    site.daemon.ctl("set", "denoise.memory=50")
    wait_for(lambda: element("denoise.memory").get_property("value") == "50")
    assert not browser.get_log("browser")

    site.daemon.stop()
    wait_for(lambda: "does not answer" in element("notice").text)
