"""stabilise.overlays, and the log line that says what to set it to."""
import re

import numpy as np

from helpers import read_y4m, shake_of, shaky_scene, y4m_bytes


def test_the_logged_setting_keeps_a_logo_in_its_place(steadyd):
    import cv2  # It is slow to load.
    luma, chroma = shaky_scene(frames=90, width=320, height=176)
    luma = luma // 2 + 30
    for frame in luma:
        cv2.putText(frame, "CAM 3", (230, 150), cv2.FONT_HERSHEY_SIMPLEX, 0.6, 255, 2)
    video = y4m_bytes(luma, chroma)

    def steadied(setting):
        result = steadyd("--input", "-", "--output", "-", "--set", setting, input=video)
        return read_y4m(result.stdout).luma, re.findall(r"stabilise\.overlays=\S+", result.stderr)

    out, hints = steadied("stabilise.overlays=[[0, 0, 0.25, 0.1]]")
    assert not np.array_equal(out > 220, luma > 220)
    assert len(hints) == 1 and hints[0].startswith("stabilise.overlays=[[0,0,0.25,0.1],[")

    out, hints = steadied(hints[0])
    assert hints == []
    assert np.array_equal(out > 220, luma > 220)
    assert shake_of(out[30:, 30:120]) < 0.2 * shake_of(luma[30:, 30:120])
