import re
import subprocess
import sys

import pytest
import typer

from bench.cli import COMMANDS, _application, main
from tests.docs.pages import DOCS, PAGES, blocks, commands, commands_in, name_of
from tests.support import results_of, write

READERS = ("modules", "materials", "testing", "programming")
STARTING_PAGES = sorted(DOCS / "start" / f"{name}.md" for name in READERS)
NOT_A_PASS = 3
OPENS_NO_INSTRUMENT = ("analyze", "certificate", "export", "init", "predict", "runs", "verify")


@pytest.fixture(scope="module")
def command_line():
    return typer.main.get_command(_application(list(COMMANDS)))


def parse(command, words, whole=True):
    """Raises where the command line would refuse these words. It runs nothing.

    A sentence may name a command with only some of its arguments, so that it is not `whole`.
    """
    words = list(words)
    if "--plugin" in words:  # taken out before the command is parsed
        at = words.index("--plugin")
        del words[at : at + 2]
    while words and hasattr(command, "commands"):
        command = command.commands[words.pop(0)]
    if whole:
        command.make_context("thermobench", words)
    else:
        options = {name for p in command.params for name in (*p.opts, *p.secondary_opts)}
        assert {word for word in words if word.startswith("--")} <= options, words


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_every_command_is_one_that_the_program_takes(page, command_line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my-lab").mkdir()  # some options want their folder to exist
    in_blocks, in_sentences = commands(page)
    for words in in_blocks:
        parse(command_line, words)
    for words in in_sentences:
        if "--help" not in words:
            parse(command_line, words, whole=False)


@pytest.mark.parametrize("line", ["rnu tem", "run tem --simulate", "run", "run tem --seed x"])
def test_a_wrong_command_would_be_found(line, command_line):
    with pytest.raises(Exception, match=r"rnu|No such option|Missing|recipe|valid integer"):
        parse(command_line, line.split())


@pytest.mark.parametrize("page", STARTING_PAGES, ids=name_of)
def test_a_starting_page_can_be_followed_to_its_end(page, tmp_path, monkeypatch):
    for extra in ("typst", "pandas", "matplotlib"):
        pytest.importorskip(extra)
    monkeypatch.chdir(tmp_path)
    for language, block, before in blocks(page):
        if language == "sh":
            for words in commands_in(block):
                assert "--sim" in words or words[0] in OPENS_NO_INSTRUMENT
                assert run(words) == (NOT_A_PASS if "lot.yaml" in words else 0), words
        else:
            name = re.search(r"Save this.*? as `(.*?)`", before, re.DOTALL)[1]
            write(tmp_path / name, block)
            if language == "python":
                subprocess.run([sys.executable, name], check=True)
    runs = [file.parent for file in tmp_path.glob("runs/*/run.sqlite")]
    assert runs and all(results_of(folder)["status"] == "complete" for folder in runs)
    if page.name == "testing.md":
        verdicts = [point["verdict"] for point in results_of(tmp_path / "runs" / "lot")["points"]]
        assert verdicts == ["pass", "pass", "pass", "pass", "fail", "undecided"]
    for path in re.findall(r"`(runs/[^`]*)`", page.read_text(encoding="utf-8")):
        assert (tmp_path / path).exists(), path


def run(words):
    """A plug-in stays loaded, so a command that has one gets a process of its own."""
    if "--plugin" in words:
        return subprocess.run([sys.executable, "-m", "thermobench", *words]).returncode
    return main(words)
