"""Reading the manual's code blocks, and doing what they say."""

import re
import shlex
from contextlib import chdir
from typing import NamedTuple

from typer.testing import CliRunner

from fishwell.dagster_project.cli import app
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
_FENCE = re.compile(r"^```(\w*)\n(.*?)^```\n?", re.DOTALL | re.MULTILINE)


class Block(NamedTuple):
    language: str
    text: str
    before: str
    """The prose since the previous block."""


def blocks(page, *languages):
    parts = _FENCE.split(page.read_text(encoding="utf-8"))
    found = map(Block, parts[1::3], parts[2::3], parts[::3])
    return [block for block in found if block.language in languages or not languages]


def prose(page):
    return _FENCE.sub("", page.read_text(encoding="utf-8"))


def commands(block):
    """The words of each `fishwell` and `cd` command, without any redirection."""
    lines = block.text.replace("\\\n", " ").splitlines()
    return [
        shlex.split(re.sub(r"( [<>] [\w./]+)+$", "", line), comments=True)
        for line in lines
        if line.startswith(("fishwell ", "cd "))
    ]


def run(words, folder, typed=None):
    """Run a `fishwell` command in this process, and return all that it printed."""
    with chdir(folder):
        result = CliRunner().invoke(app, words[1:], input=typed, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def follow(page, folder):
    """Follow a page as its reader would. Yield each output that it shows, and the real output."""
    printed = ""
    for block in blocks(page):
        if block.language == "text":
            yield block.text, printed
        elif block.language == "sh":
            printed = ""
            for words in commands(block):
                if words[0] == "cd":
                    folder = (folder / words[1]).resolve()
                else:
                    printed += run(words, folder)
        else:
            _edit(folder / re.findall(r"`([^`]+)`:", block.before)[-1], block)


def _edit(path, block):
    """Apply a diff to a file, or add any other block to its end."""
    text = path.read_text(encoding="utf-8") if path.exists() else ""
    if block.language == "diff":
        old, new = (f"\n{line[1:]}" for line in block.text.splitlines())
        assert text.count(old) == 1
        text = text.replace(old, new)
    else:
        text += block.text
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, encoding="utf-8")
