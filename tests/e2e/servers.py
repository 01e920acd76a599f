"""Peers on 127.0.0.1 for the tests of the network: web servers here, and RTSP as a program.

    servers.py PORT FILE [USER:PASSWORD]    plays H.264 in FILE as rtsp://127.0.0.1:PORT/cam
"""
import base64
import contextlib
import http.server
import io
import socket
import ssl
import sys
import threading
import time
from pathlib import Path

import PIL.Image


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def listening(port):
    """Without connecting, which would use up a server that takes one client."""
    rows = [line.split() for kind in ("tcp", "udp")
            for line in Path(f"/proc/net/{kind}").read_text().splitlines()]
    return any(row[1].endswith(f":{port:04X}") and row[3] in ("0A", "07") for row in rows)


def unsent_bytes(port):
    """What the kernel holds for a TCP peer at that port."""
    rows = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()]
    return max(int(row[4].split(":")[0], 16) for row in rows if row[2].endswith(f":{port:04X}"))


def solid_jpeg(rgb, width, height):
    data = io.BytesIO()
    PIL.Image.new("RGB", (width, height), rgb).save(data, "JPEG", quality=98)
    return data.getvalue()


class WebServer:
    """Serves the files of the current folder, without ranges, and `jpegs` in turn as /mjpeg.
    /endless.mp4 is a download that never ends."""

    def __init__(self, jpegs=(), login=None, certificate=None):
        self.jpegs, self.paused, self.paths = jpegs, False, []
        outer = self

        class Handler(http.server.SimpleHTTPRequestHandler):
            def do_GET(self):
                outer.paths.append(self.path)
                with contextlib.suppress(OSError):
                    if login and self.headers["Authorization"] != (
                            "Basic " + base64.b64encode(login.encode()).decode()):
                        self.send_response(401)
                        self.send_header("WWW-Authenticate", 'Basic realm="camera"')
                        self.end_headers()
                    elif self.path.startswith("/mjpeg"):
                        outer.stream(self)
                    elif self.path == "/endless.mp4":
                        outer.trickle(self)
                    else:
                        super().do_GET()

            def send_header(self, keyword, value):
                if keyword != "Content-Length" or not self.path.endswith("?unmeasured"):
                    super().send_header(keyword, value)

            def log_message(self, *_):
                pass

        self.server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            self.server.socket = context.wrap_socket(self.server.socket, server_side=True)
        self.port = self.server.server_port

    def stream(self, handler):
        handler.send_response(200)
        handler.send_header("Content-Type", "multipart/x-mixed-replace; boundary=frame")
        handler.end_headers()
        for count in range(100_000):
            jpeg = self.jpegs[count % len(self.jpegs)]
            if not self.paused:
                handler.wfile.write(b"--frame\r\nContent-Type: image/jpeg\r\n"
                                    b"Content-Length: %d\r\n\r\n%s\r\n" % (len(jpeg), jpeg))
            time.sleep(1 / 30)

    def trickle(self, handler):
        handler.send_response(200)
        handler.send_header("Content-Length", 500_000_000)
        handler.end_headers()
        handler.wfile.write(b"\0\0\0\x10ftypisom\0\0\0\0")
        while True:
            handler.wfile.write(bytes(8192))
            time.sleep(0.05)

    def __enter__(self):
        threading.Thread(target=self.server.serve_forever, args=[0.05], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.server.shutdown()
        self.server.server_close()


def serve_rtsp(port, path, login=None):
    import gi
    gi.require_version("Gst", "1.0")
    gi.require_version("GstRtspServer", "1.0")
    from gi.repository import GLib, Gst, GstRtspServer

    Gst.init(None)
    server = GstRtspServer.RTSPServer(address="127.0.0.1", service=port)
    factory = GstRtspServer.RTSPMediaFactory()
    factory.set_launch(f"( filesrc location={path} ! matroskademux ! "
                       "rtph264pay name=pay0 config-interval=-1 )")
    if login:
        auth, token = GstRtspServer.RTSPAuth(), GstRtspServer.RTSPToken()
        token.set_string("media.factory.role", "user")
        auth.add_basic(GstRtspServer.RTSPAuth.make_basic(*login.split(":", 1)), token)
        server.set_auth(auth)
        permissions = GstRtspServer.RTSPPermissions()
        for right in "access", "construct":
            permissions.add_permission_for_role("user", f"media.factory.{right}", True)
        factory.set_permissions(permissions)
    server.get_mount_points().add_factory("/cam", factory)
    server.attach(None)
    GLib.MainLoop().run()


if __name__ == "__main__":
    serve_rtsp(*sys.argv[1:])
