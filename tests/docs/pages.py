"""The Markdown pages, and the shell commands that they show."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = sorted(
    [
        ROOT / "README.md",
        *(p for top in ("docs", "examples", "forecaster") for p in (ROOT / top).rglob("*.md")),
    ]
)
FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.M | re.S)
# A here-document with the line that starts it, or a line with those that continue it.
_COMMAND = re.compile(r"[^\n]*<<'(\w+)'\n.*?\n\1\n|(?:[^\n]*\\\n)*[^\n]+\n", re.S)


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def sections(page):
    """By heading, of the second level."""
    _, *parts = re.split(r"^## (.*)\n", text_of(page), flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def commands(text):
    blocks = (body for language, body in FENCED.findall(text) if language in ("sh", "bash"))
    found = (one[0] for body in blocks for one in _COMMAND.finditer(body))
    return [command.replace("\\\n", "").strip() for command in found]


def prose(text):
    return FENCED.sub("", text)
