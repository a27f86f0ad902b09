"""URLs and secrets from the user. No message here repeats either, since a URL can hold a secret."""

import ipaddress
import os
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import SplitResult, urlsplit

from streams.errors import InputError
from streams.tables import read_text


def split_url(url: str, schemes: Sequence[str], source: str) -> SplitResult:
    try:
        parts = urlsplit(url)
        plain = url.isprintable() and " " not in url
        if plain and parts.scheme in schemes and parts.hostname and parts.port != 0:
            parts.hostname.encode("idna")
            return parts
    except ValueError:
        pass
    forms = " or ".join(f"{scheme}://host:port" for scheme in schemes)
    raise InputError(f"{source}: expected a URL such as {forms}")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def secret_from_file(path: Path) -> str:
    return _one_line(read_text(path), str(path))


def secret_from_environment(name: str) -> str | None:
    """The variable's value, or the content of the file that `<name>_FILE` names."""
    value, path = os.environ.get(name), os.environ.get(f"{name}_FILE")
    if value and path:
        raise InputError(f"set {name} or {name}_FILE, not both")
    if path:
        return secret_from_file(Path(path))
    return _one_line(value, name) if value else None


def _one_line(text: str, source: str) -> str:
    secret = text.strip()
    if not secret or not secret.isprintable():
        raise InputError(f"{source}: expected a secret on one line")
    return secret
