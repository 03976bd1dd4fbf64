"""Network drives, locked files, and the locks on a bench."""

from pathlib import Path, PurePosixPath, PureWindowsPath
from threading import Event, Thread
from types import SimpleNamespace

import pytest

from bench.files import writing as files
from bench.safety import locks
from bench.store.location import is_remote
from sequences.controls import Controls
from tests.processes import wait_until

MOUNTS = [
    ("/", "ext4", "rw"),
    ("/mnt/lab", "autofs", "rw"),
    ("/mnt/lab", "cifs", "rw"),
    ("/mnt/lab/disk", "ext4", "rw"),
    ("C:\\", "NTFS", "rw,fixed"),
    ("Z:\\", "NTFS", "rw,remote"),
]


@pytest.mark.parametrize(
    ("path", "remote"),
    [
        (PurePosixPath("/home/runs"), False),
        (PurePosixPath("/mnt/lab/runs"), True),
        (PurePosixPath("/mnt/laboratory"), False),
        (PurePosixPath("/mnt/lab/disk/runs"), False),
        (PureWindowsPath(r"C:\runs"), False),
        (PureWindowsPath(r"\\?\C:\runs"), False),
        (PureWindowsPath(r"z:\runs"), True),
        (PureWindowsPath(r"\\server\share\runs"), True),
        (PureWindowsPath(r"\\?\UNC\server\share\runs"), True),
    ],
)
def test_network_drives_are_told_from_local_ones(path, remote, monkeypatch):
    mounts = [SimpleNamespace(mountpoint=m, fstype=kind, opts=opts) for m, kind, opts in MOUNTS]
    monkeypatch.setattr("psutil.disk_partitions", lambda all: mounts)
    assert is_remote(path) == remote


@pytest.mark.parametrize("denials", [2, 100])
def test_a_brief_lock_on_a_file_is_waited_out_and_a_lasting_one_named(
    denials, tmp_path, monkeypatch
):
    path, replace, tries = tmp_path / "results.csv", Path.replace, []
    files.write_file(path, "old")

    def scanned(source, target):
        tries.append(source)
        if len(tries) <= denials:
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", scanned)
    monkeypatch.setattr(files, "_PAUSES", (0.0,) * 6)
    if denials == 2:
        files.write_file(path, "5 °C\r\n")
    else:
        with pytest.raises(files.WriteError, match="open in another program"):
            files.write_file(path, "5 °C\r\n")
    assert path.read_bytes() == ("5 °C\r\n".encode() if denials == 2 else b"old")
    assert list(tmp_path.iterdir()) == [path]


def rig(*addresses):
    settings = SimpleNamespace(resources=lambda: addresses)
    return SimpleNamespace(
        controls=Controls(), in_use=[SimpleNamespace(name="meter", settings=settings)]
    )


def test_two_bench_files_for_one_instrument_exclude_each_other(tmp_path):
    with locks.lock_instruments(rig("COM3", "COM4"), tmp_path):
        with pytest.raises(locks.InUseError, match="another run holds meter"):
            locks.lock_instruments(rig("COM1", "com4")).__enter__()
        with locks.lock_instruments(rig("COM1")):
            assert locks.holders(rig("COM4")) == {str(tmp_path.resolve())}
    assert locks.holders(rig("COM1", "COM3", "COM4")) == set()


def test_a_new_run_waits_for_the_guardian_of_a_dead_one():
    started = Event()

    def new_run():
        with locks.lock_instruments(rig("COM3")):
            started.set()

    with locks.lock_instruments(rig("COM3")):  # its own run, which is slow to let go
        assert not locks.guardian_is_awaited(rig("COM3"))
    with locks.lock_as_guardian(rig("COM3")):
        (thread := Thread(target=new_run)).start()
        wait_until(lambda: locks.guardian_is_awaited(rig("COM3")))
        assert not started.wait(0.2)
    thread.join(20)
    assert started.is_set()


def test_a_folder_is_locked_under_any_spelling(tmp_path):
    with locks.lock_folder(tmp_path / "run"), pytest.raises(locks.InUseError, match="in use"):
        locks.lock_folder(tmp_path / "other" / ".." / "run").__enter__()
