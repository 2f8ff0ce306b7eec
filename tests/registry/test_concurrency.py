"""Real processes, real kills, and every point at which one writer can overtake another."""

import itertools
import json
import multiprocessing
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from fitkit import Registry, RegistryError
from fitkit.registry import atomic

WRITER = """
import json, sys
from fitkit import Correlation, Registry
registry, me = Registry(sys.argv[1]), int(sys.argv[2])
print("ready", flush=True)
sys.stdin.readline()
got = []
for step in range(12):
    for C in (100 * me + step, step + 1):  # Its own, then one that every writer publishes.
        got.append((C, registry.publish("rig", Correlation("Nu = C * Re", {"C": C})).version))
    registry.alias("rig", f"writer{me}")
print(json.dumps(got))
"""


def test_eight_processes_lose_and_duplicate_nothing(registry):
    command = [sys.executable, "-c", WRITER, str(registry.path)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    writers = [subprocess.Popen([*command, str(me)], **pipes) for me in range(1, 9)]
    for writer in writers:
        writer.stdout.readline()
    for writer in writers:
        print(file=writer.stdin, flush=True)
    told = {tuple(pair) for w in writers for pair in json.loads(w.communicate(timeout=120)[0])}

    assert registry.versions("rig") == list(range(1, 8 * 12 + 12 + 1))
    stored = {(registry.get(f"rig@{v}").coefficients["C"].value, v) for v in range(1, 109)}
    assert told == stored
    assert len({C for C, _ in stored}) == 108
    assert len(registry.aliases("rig")) == 8
    assert registry.verify() == []


KILLED = """
import os, signal, sys
from fitkit import Correlation, Registry
from fitkit.registry import atomic
def trace(frame, event, arg):
    global lines
    if frame.f_code.co_filename != atomic.__file__:
        return None
    lines -= event == "line"
    if lines == 0:
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    return trace
registry, record = Registry(folder), Correlation("Nu = C * Re^0.8", {"C": 2})
sys.settrace(trace)
registry.alias(registry.publish("rig", record).ref, "approved")
"""


def test_a_writer_killed_at_any_line_leaves_the_registry_whole(registry, law, tmp_path, capfd):
    registry.alias(registry.publish("rig", law(1)).ref, "approved")
    # A fork server imports the libraries once, for all the writers.
    processes = multiprocessing.get_context("spawn" if os.name == "nt" else "forkserver")
    processes.set_forkserver_preload(["fitkit.registry", "fitkit.catalogue"])
    states = set()
    for line in itertools.count(1):
        copy = Registry(shutil.copytree(registry.path, tmp_path / str(line)))
        writer = processes.Process(target=exec, args=(KILLED, {"folder": copy.path, "lines": line}))
        writer.start()
        writer.join()
        assert writer.exitcode != 1  # as after an exception
        assert not capfd.readouterr().err
        assert copy.verify() == []
        states.add((copy.get("rig").version, copy.get("rig@approved").version))
        assert copy.publish("rig", law(3)) == law(3)
        stored = [copy.get(f"rig@{v}").coefficients["C"].value for v in copy.versions("rig")]
        assert stored in ([1, 3], [1, 2, 3])
        if writer.exitcode == 0:
            break
    assert states == {(1, 1), (2, 1), (2, 2)}


@pytest.fixture(params=["native", "never replaces"])
def renames(request, monkeypatch):
    """On Windows a rename fails if its destination exists at all. Some drives have no links."""
    monkeypatch.delattr(os, "link")
    if request.param == "never replaces":
        rename = Path.rename

        def strict(self, target):
            if self.exists() and target.exists():
                raise FileExistsError(target)
            return rename(self, target)

        monkeypatch.setattr(Path, "rename", strict)


def interrupted(action, line, interruption):
    """Run `action`, and `interruption` before its n-th line in atomic.py. False if it has fewer."""
    lines = itertools.count(1)

    def trace(frame, event, arg):
        if frame.f_code.co_filename != atomic.__file__:
            return None
        if event == "line" and next(lines) == line:
            interruption()
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        action()
    finally:
        sys.settrace(before)
    return next(lines) > line


@pytest.mark.parametrize("theirs", [1, 2], ids=["same content", "other content"])
def test_a_writer_overtaken_at_any_line(renames, law, tmp_path, theirs):
    for line in itertools.count(1):
        store, told = Registry(tmp_path / str(line)), []

        def publish(C, store=store, told=told):
            told.append((C, store.publish("rig", law(C)).ref))

        if not interrupted(lambda: publish(1), line, lambda: publish(theirs)):
            break
        assert store.versions("rig") == sorted({1, theirs})
        assert all(store.get(ref) == law(C) for C, ref in told)
        assert not list(store.path.glob("rig/.*"))
    assert line > 15


def test_a_late_claim_never_replaces_a_version(renames, tmp_path):
    """While one writer pauses, another finishes and a third, later still, claims and dies."""
    for line in itertools.count(1):
        path, first = tmp_path / str(line) / "1.json", []

        def others(path=path, first=first):
            atomic.create(path, b"second")
            first.append(path.read_bytes())
            (path.parent / ".claim-1").mkdir(exist_ok=True)
            (path.parent / ".claim-1" / ("f" * 32)).write_bytes(b"late")

        if not interrupted(lambda path=path: atomic.create(path, b"paused"), line, others):
            break
        assert [path.read_bytes()] == first
    assert line > 15


def test_a_full_disk_leaves_nothing_behind(registry, law, monkeypatch):
    registry.publish("rig", law(1))

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(RegistryError, match="No space left"):
        registry.publish("rig", law(2))
    assert [path.name for path in (registry.path / "rig").iterdir()] == ["1.json"]
