"""Every page's commands are the program's, and its links lead somewhere."""

import re
from urllib.parse import unquote

import pytest
from typer.main import get_command

from forecaster.cli import app
from tests.docs.pages import PAGES, ROOT, commands, prose, text_of

PROGRAM = get_command(app)
NAMES = [str(page.relative_to(ROOT)) for page in PAGES]


def command_lines(text):
    """The words after `forecaster`, in blocks and in sentences."""
    for line in (*commands(text), *re.findall(r"`([^`]+)`", prose(text))):
        unquoted = re.sub(r"'[^']*'|\"[^\"]*\"", "X", line)
        for found in re.finditer(r"(?:^|\$\(|[;|&] *|bin/)forecaster\s+([^#|>;&)]+)", unquoted):
            yield found[1].split()


def options_of(command):
    return {"--help", *(name for one in command.params for name in one.opts + one.secondary_opts)}


def unknown_words(text):
    unknown = []
    for name, *rest in command_lines(text):
        if command := PROGRAM.commands.get(name):
            options = re.findall(r"(?<![\w-])--?[a-z][\w-]*", " ".join(rest))
            unknown += [f"{name} {one}" for one in options if one not in options_of(command)]
        elif name not in options_of(PROGRAM):
            unknown.append(name)
    return unknown


def anchors(text):
    """As GitHub makes them, which numbers a heading that is repeated."""
    found = []
    for heading in re.findall(r"^#+ (.*)", prose(text), re.M):
        words = re.sub(r"\[([^\]]*)\]\([^)]*\)", r"\1", heading).strip().lower()
        found.append(re.sub(r"[^\w\- ]", "", words).replace(" ", "-"))
    return {f"{a}-{n}" if (n := found[:at].count(a)) else a for at, a in enumerate(found)}


def broken_links(page, text):
    broken = []
    for link in re.findall(r"\]\(([^)\s]+)[^)]*\)", re.sub(r"`[^`]*`", "", prose(text))):
        if re.match(r"[a-z]+:", link):
            continue
        name, _, anchor = unquote(link).partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(text_of(target))):
            broken.append(link)
    return broken


@pytest.mark.parametrize("name", NAMES)
def test_commands_and_their_options_exist(name):
    assert unknown_words(text_of(name)) == []


@pytest.mark.parametrize("name", NAMES)
def test_links_and_anchors_resolve(name):
    assert broken_links(ROOT / name, text_of(name)) == []


def test_these_checks_find_what_is_wrong():
    text = (
        "```sh\nforecaster serve r.toml --data d \\\n  --prot 1  # --fine\n```\n"
        "Run `forecaster chek`, or `forecaster read a --column 'x --y' --zone Z`.\n"
        "[a](#install) [b](#instal) [c](serve.md) [d](../README.md#limit-s) [e](https://a.example)\n"
    )
    assert unknown_words(text) == ["serve --prot", "chek", "read --zone"]
    broken = broken_links(ROOT / "docs/first-hour.md", text)
    assert broken == ["#instal", "serve.md", "../README.md#limit-s"]
