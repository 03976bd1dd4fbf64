import sys

import pytest

from bench.cli import main
from bench.config import plugins
from tests.support import edited, write


@pytest.fixture(autouse=True)
def no_plugins_left(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    forget_plugins()
    plugins.LAB_PACKAGES.clear()


def forget_plugins():
    plugins._files.clear()
    for *_, catalogue in plugins._KINDS:
        catalogue.given.clear()


class Starter:
    """What `init --new-method iv` writes, in the working folder."""

    def __init__(self, folder, capsys):
        self.folder, self._capsys = folder, capsys
        assert self("init", ".", "--new-method", "iv") == 0

    def __call__(self, *words):
        """As a new process would: with no plug-in but those in the words."""
        forget_plugins()
        status = main([str(word) for word in words])
        captured = self._capsys.readouterr()
        self.said = " ".join((captured.out + captured.err).split())
        return status

    def edit(self, name, *changes):
        path = self.folder / name
        write(path, edited(path.read_text(encoding="utf-8"), *changes))

    def run(self, *words, out="run"):
        options = "--bench", "bench.yaml", "--sim", "--plugin", "iv.py", "--out", out
        return self("run", "iv.yaml", *options, *words)

    def line_of(self, text):
        lines = (self.folder / "iv.py").read_text(encoding="utf-8").splitlines()
        (number,) = [n for n, line in enumerate(lines, 1) if text in line]
        return f"iv.py, line {number}"


@pytest.fixture
def lab(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return Starter(tmp_path, capsys)
