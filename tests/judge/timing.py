"""The suites that measure cost and delay."""
import resource
import select
import subprocess
import time
from pathlib import Path
from statistics import median

import scenes
import video
from run import Run

SPEED_FRAMES = 150


def _cost(commands: list[list[object]]) -> tuple[float, float]:
    """(CPU seconds, wall seconds) of the commands, one after the other."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic()
    for command in commands:
        subprocess.run(list(map(str, command)), check=True,
                       stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return cpu, time.monotonic() - start


def _prepared(clip: Path, size: str, noise: int) -> Path:
    return video.cached_file(f"speed-{clip.stem}-{size}-{noise}.y4m", lambda path: video.ffmpeg(
        "-stream_loop", 2, "-i", clip, "-an", "-frames:v", SPEED_FRAMES,
        "-vf", f"scale={size},noise=alls={noise}:allf=t", "-pix_fmt", "yuv420p", path))


def _speed_of(run: Run, case: str, clip: Path, noise: int, target: float) -> None:
    source = _prepared(clip, "1920x1080", noise)
    denoiser = "hqdn3d" if noise else "null"

    def ffmpeg(chain: str) -> list[object]:
        return ["ffmpeg", "-nostdin", "-i", source, "-vf", chain, "-f", "null", "-"]

    def steadyd(path: Path) -> list[object]:
        return [run.binary, "--input", path, "--output", "-"]

    trf = run.scratch / "t.trf"
    jobs = {
        "deshake": [ffmpeg(f"deshake,{denoiser}")],
        "vid.stab": [ffmpeg(f"vidstabdetect=result={trf}"),
                     ffmpeg(f"vidstabtransform=input={trf},{denoiser}")],
        "hqdn3d alone": [ffmpeg("hqdn3d")],
        "steadyd": [steadyd(source)],
        "steadyd, 360p": [steadyd(_prepared(clip, "640x360", noise))],
    }
    rounds = [{name: _cost(commands) for name, commands in jobs.items()} for _ in range(3)]
    for name in jobs:
        cpu, wall = (median(r[name][i] for r in rounds) * 1000 / SPEED_FRAMES for i in (0, 1))
        run.show(f"{case}, ms a frame", {name: {"cpu": cpu, "wall": wall}})
    times = median(min(r["deshake"][0], r["vid.stab"][0]) / r["steadyd"][0] for r in rounds)
    peer = "the faster peer, with hqdn3d" if noise else "the faster peer"
    run.at_least(f"{case}: times less CPU than {peer}", times, target)


def speed(run: Run) -> None:
    """The default pipeline on 1080p, in turn with the peers: noisy, noisy at rest, and clean."""
    shaky = run.clips("shaky")[0]
    _speed_of(run, "carried", shaky, noise=14, target=8)
    if run.data:
        _speed_of(run, "at rest", run.clips("steady")[0], noise=14, target=10)
    _speed_of(run, "clean", shaky, noise=0, target=8)


def latency(run: Run) -> None:
    """Frame k comes out before frame k + 1 goes in."""
    image = scenes.photo(run.clips("photos")[1])
    frames = video.to_bytes(scenes.film(image, scenes.tremor(0.4, 1, 8, 0), 20))
    command = [str(run.binary), "--input", "-", "--output", "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          bufsize=0) as child:
        assert child.stdin and child.stdout
        child.stdin.write(f"YUV4MPEG2 W{scenes.W} H{scenes.H} F30:1 Cmono\n".encode())
        received = prompt = 0
        for frame in frames:
            child.stdin.write(b"FRAME\n" + frame.tobytes())
            due = (prompt + 1) * frame.size
            while received < due and select.select([child.stdout], [], [], 3)[0]:
                if not (chunk := child.stdout.read(1 << 20)):
                    break
                received += len(chunk)
            if received < due:
                break
            prompt += 1
        child.kill()
    run.at_least("frames answered in lock step", prompt, len(frames))
