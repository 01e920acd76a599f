"""tools/check-layers and tools/check-guards, on small trees with one breach each."""
from pathlib import Path

import pytest

from helpers import ROOT, run

SOUND = {
    "docs/architecture.md": "`core/a/` `core/b/` `core/c/` `config/`",
    "core/a/a.h": "namespace steadyd::core {\n",
    "core/b/b.h": '#include "core/a/a.h"\n',
    "core/c/c.h": '#include "core/b/b.h"\n',
    "config/keys.h": '#include "core/c/c.h"\n',
}


@pytest.mark.parametrize("name, text, complaint", [
    ("core/a/a.cpp", '#include "core/a/a.h"\n', ""),
    ("core/a/a.cpp", '#include "core/b/b.h"\n', "core/a/a.cpp includes core/b/"),
    ("core/a/a.cpp", '#include "core/c/c.h"\n', "include each other"),
    ("core/a/a.cpp", '#include "drivers/d/d.h"\n', "core/ may not include drivers/d/"),
    ("core/a/a.cpp", "namespace steadyd {\n", "not within steadyd::core"),
    ("core/top.h", "", "move it"),
    ("core/d/d.h", "", "does not map core/d/"),
])
def test_each_breach_is_named(name, text, complaint):
    for path, content in (SOUND | {name: text}).items():
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        Path(path).write_text(content)
    assert complaint in run(ROOT / "tools/check-layers", status=1 if complaint else 0).stderr


@pytest.mark.parametrize("of_struct, of_value, complaint", [
    ("Guard: Flow.Holds.", "", ""),
    ("Guard: the suite Flow.", "", ""),
    ("Guard: `judge sharp steady`.", "", ""),
    ("Guard: `judge sharp`.", "", "sweeps names no guard that CI runs"),
    ("Guard: Flow.Holds.", "Guard: `judge sharp`.", "sweeps names no guard that CI runs"),
    ("", "Guard: Flow.Gone.", "there is no test Flow.Gone"),
])
def test_each_tuned_value_needs_a_guard_that_ci_runs(of_struct, of_value, complaint):
    for path, content in {
        ".ci/run": "step tests/judge/judge steady\n",
        "tests/flow_test.cpp": "TEST(Flow, Holds) {}\n",
        "core/a/parameters.h": f"/// Flow. {of_struct}\nstruct FlowParameters {{\n"
                               f"    /// More cost more. {of_value}\n    int sweeps = 3;\n}};\n",
    }.items():
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        Path(path).write_text(content)
    assert complaint in run(ROOT / "tools/check-guards", status=1 if complaint else 0).stderr
