"""The manual's pages, and the links, commands and files that they show."""

import re
import shlex

from tests.support import ROOT

DOCS = ROOT / "docs"
MANUAL = sorted(DOCS.rglob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *MANUAL]

_BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
_COMMAND = re.compile(r"(?:^ *|\$ |[/\\])thermobench ([a-z].*)", re.MULTILINE)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(page):
    """Each fenced block's language, its text, and the prose that leads up to it."""
    parts = _BLOCK.split(text_of(page))
    return list(zip(parts[1::3], parts[2::3], parts[0::3], strict=False))


def prose_of(page):
    return _BLOCK.sub("", text_of(page))


def links(page):
    """The file and the anchor of each link or picture."""
    targets = re.findall(r'(?:\]\(|src=")(?!http)([^)"#]*)#?([^)"]*)', prose_of(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in targets]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page).lower(), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


def commands_in(block):
    return [shlex.split(line, comments=True) for line in _COMMAND.findall(block)]


def commands(page):
    """The arguments of each command, whether it stands in a block or in a sentence."""
    found = [
        words
        for language, block, _ in blocks(page)
        if language in ("sh", "console", "powershell", "")
        for words in commands_in(block)
    ]
    quoted = re.findall(r"`thermobench\s([^`]*)`", prose_of(page))
    return found, [shlex.split(line) for line in quoted]
