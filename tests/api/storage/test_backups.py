"""A new writer loses no earlier run, and a power cut no trajectory."""

import os
import re

import pytest

import condiff as cd
from condiff._storage import journal
from support.systems import bulk

WRITERS = {
    "run.gsd": cd.io.GSDWriter,
    "run.h5md": cd.io.H5MDWriter,
    "run.pvd": cd.io.VTKWriter,
    "run.h5": cd.io.Checkpointer,
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_earlier_run_gets_a_numbered_backup(name, tmp_path):
    def content(path):
        if path.suffix != ".pvd":
            return path.read_bytes()
        return [(tmp_path / n).read_bytes() for n in re.findall(r'file="(.*?)"', path.read_text())]

    path, runs = tmp_path / name, []
    for seed in (1, 2, 3):
        system = bulk((3, 3, 3), seed=seed)
        system.actors.add(WRITERS[name](path, 2))
        system.integrator.run(2)
        system.integrator.run(8 - 2 * seed)
        runs.append(content(path))
    assert [content(path.with_stem(f"run.backup{k}")) for k in (1, 2)] == runs[:2]
    assert runs[0] != runs[1] != runs[2]
    assert not list(tmp_path.glob("*backup3*"))


def test_each_stage_of_a_change_is_on_the_disk_before_the_next(tmp_path, monkeypatch):
    path, events = tmp_path / "file", []
    path.write_bytes(bytes(journal.PAGE))

    def logged(call):
        function = getattr(os, call)

        def log(descriptor, *rest):
            name = os.path.basename(os.readlink(f"/proc/self/fd/{descriptor}"))
            what = "journal" if "journal" in name else "file" if name == "file" else "folder"
            events.append(f"{call} {what}")
            return function(descriptor, *rest)

        return log

    for call in ("pwrite", "fsync"):
        monkeypatch.setattr(os, call, logged(call))
    with journal.transaction(path) as view:
        view.write(b"x" * (journal.PAGE + 1))
    changed = ["pwrite file", "fsync file"]
    assert events == [*changed, "fsync journal", "fsync folder", *changed]
