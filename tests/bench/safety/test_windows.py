"""Shutdowns, job objects and other users' files. What needs Windows is skipped elsewhere."""

import ctypes
import os
import subprocess
import sys
import threading
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import pytest

from bench.safety import locks, pc_checks, signals, windows
from sequences.controls import Controls
from tests.processes import wait_until

windows_only = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows")
QUERY_END_SESSION, END_SESSION = 0x11, 0x16


def assert_held_until_safe(caught, send):
    with caught.stopping(controls := Controls()):
        assert send(END_SESSION, 0) and not controls.stop  # another program called it off
        assert send(QUERY_END_SESSION, 0)
        assert controls.stop == "a sign-out or shutdown of Windows"
        (shutdown := threading.Thread(target=send, args=(END_SESSION, 1))).start()
        shutdown.join(0.3)
        assert shutdown.is_alive()
    shutdown.join(10.0)
    assert not shutdown.is_alive()


def test_a_shutdown_stops_the_run_and_waits_for_it():
    caught = signals.Signals()
    hooks = caught.on_session_end, caught.hold_session
    assert_held_until_safe(caught, lambda *words: windows.answer(*words, *hooks))


@windows_only
def test_the_hidden_window_gets_the_end_session_messages():
    if any("no desktop" in finding.detail for finding in pc_checks.check_pc()):
        pytest.skip("no window can be made, as under Wine with no display")
    user, found = ctypes.WinDLL("user32"), []

    @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p)
    def ours(window, unused):
        process, title = ctypes.c_ulong(), ctypes.create_unicode_buffer(40)
        user.GetWindowThreadProcessId(ctypes.c_void_p(window), ctypes.byref(process))
        if process.value == os.getpid():
            user.GetWindowTextW(ctypes.c_void_p(window), title, 40)
            found.extend([ctypes.c_void_p(window)] * (title.value == windows.WINDOW_TITLE))
        return 1

    with signals.catching_signals() as caught:
        user.EnumWindows(ours, None)  # only top-level windows, as a shutdown does
        (window,) = found
        assert not user.IsWindowVisible(window)
        assert_held_until_safe(caught, lambda *words: user.SendMessageW(window, *words, None))
    assert not user.IsWindow(window)


@windows_only
@pytest.mark.parametrize(("limits", "confined"), [(0x2000, True), (0x2000 | 0x800, False)])
def test_a_job_that_forbids_breakaway_is_noticed(limits, confined):
    program = f"""
import ctypes
from bench.safety.windows import confined_to_job
if confined_to_job():
    raise SystemExit(77)
kernel, extended = ctypes.windll.kernel32, (ctypes.c_uint32 * 36)()
job, extended[4] = ctypes.c_void_p(kernel.CreateJobObjectW(None, None)), {limits}
assert kernel.SetInformationJobObject(job, 9, extended, ctypes.sizeof(extended))
assert kernel.AssignProcessToJobObject(job, ctypes.c_void_p(-1))
print(confined_to_job())
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    if done.returncode == 77:
        pytest.skip("the tests themselves are confined to a job")
    assert done.stdout.strip() == str(confined), done.stderr


def test_the_preflight_names_a_job_and_a_pc_that_may_sleep(monkeypatch):
    monkeypatch.setattr(pc_checks, "hearing_session_end", lambda *given: nullcontext(True))
    monkeypatch.setattr(pc_checks, "confined_to_job", lambda: False)
    assert list(pc_checks.check_pc()) == []
    monkeypatch.setattr(pc_checks, "confined_to_job", lambda: True)
    monkeypatch.setenv("WAKEPY_FORCE_FAILURE", "1")
    sleep, job = pc_checks.check_pc()
    assert (sleep.verdict, job.verdict) == ("warn", "warn")
    assert "cannot be kept awake" in sleep.detail and "job object" in job.detail


def test_another_users_stale_files_hide_neither_the_lock_nor_its_holder(tmp_path, monkeypatch):
    monkeypatch.setenv("THERMOBENCH_LOCKS", str(folder := tmp_path / "locks"))
    settings = SimpleNamespace(resources=lambda: ["COM3"])
    rig = SimpleNamespace(
        controls=Controls(), in_use=[SimpleNamespace(name="amplifier", settings=settings)]
    )
    with locks.lock_instruments(rig, tmp_path / "old"), locks.demanding(rig):
        (note,) = folder.glob("*.holder")
        left_by_a_crash = note.read_text(encoding="utf-8").replace(str(os.getpid()), "999999", 1)
    note.write_text(left_by_a_crash, encoding="utf-8")
    theirs, really_open = set(folder.iterdir()), os.open

    def open_as_another_user(path, flags, *rest, **options):
        if Path(path) in theirs and flags != os.O_RDONLY:
            raise PermissionError(13, "Access is denied")
        return really_open(path, flags, *rest, **options)

    def unlink_nothing(path, missing_ok=False):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "open", open_as_another_user)
    monkeypatch.setattr(Path, "unlink", unlink_nothing)
    with locks.lock_instruments(rig, tmp_path / "live", controls := Controls()):
        assert locks.holders(rig) == {str((tmp_path / "live").resolve())} and not controls.stop
        with locks.demanding(rig):
            assert wait_until(lambda: controls.stop) == "thermobench safe"
