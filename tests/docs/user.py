"""Someone who pastes the docs' commands into terminals, in a folder of their own."""

import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path
from unittest.mock import patch

from forecaster.demo.surroundings import LOOPBACK, free_port
from tests.commands import in_process
from tests.servers import PATIENCE_S, Process, eventually, web
from tests.serving import clean_environment
from tests.support import program

HTTP, MQTT, WEBHOOK = "8080", "1883", "9000"
# The commands that keep a terminal, each with the port that it listens on.
LASTING = {
    "forecaster serve": HTTP,
    "mosquitto": MQTT,
    "python webhook_receiver.py": WEBHOOK,
    "python subscriber.py": None,
}


class Terminal(Process):
    def __init__(self, user, name, command):
        super().__init__(user.folder / "terminals", name)
        self.line = f"cd {shlex.quote(str(user.folder))}; exec {command}"
        self.port, self.environment = user.ports.get(LASTING[name]), dict(user.environment)
        self.log.write_text("")

    def command(self):
        return ["bash", "-c", self.line]

    def text(self):
        return self.log.read_text(encoding="utf-8")

    def shows(self, words):
        """All that it has printed, once that holds the words."""

        def look():
            assert self.process.poll() is None, self.text()
            return words in self.text()

        eventually(look, repr(words))
        return self.text()

    def _listening(self):
        return super()._listening() if self.port else self.shows("Listening")


class User:
    """Only the ports differ from the docs'."""

    def __init__(self, folder):
        self.folder, self.terminals = folder, {}
        self.ports = {usual: free_port() for usual in (HTTP, MQTT, WEBHOOK)}
        self.environment = clean_environment(
            PATH=os.pathsep.join(
                [str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin"]
            ),
            FORECASTER_PORT=str(self.ports[HTTP]),
            PYTHONUNBUFFERED="1",
            no_proxy=LOOPBACK,
        )

    def paste(self, command):
        """What it printed. It must succeed."""
        usual = rf"\b({'|'.join(self.ports)})\b"
        command = re.sub(usual, lambda port: str(self.ports[port[0]]), command)
        if name := next((name for name in LASTING if command.startswith(name)), None):
            return self._open(name, command)
        if exported := re.fullmatch(r"export (\w+)=([\w./]+)", command):
            self.environment[exported[1]] = exported[2]
            return ""
        # A new process would take seconds to start.
        if plain := re.fullmatch(r"forecaster ([\w ./:-]+?)(?: > (\S+))?( +#.*)?", command):
            with patch.dict(os.environ, self.environment, clear=True):
                done = in_process(self.folder, *plain[1].split())
            if plain[2]:
                (self.folder / plain[2]).write_text(done.stdout, encoding="utf-8")
        else:
            done = self._in_shell(command)
        assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
        if command.startswith("curl"):
            assert '"detail"' not in done.stdout, done.stdout
        return done.stdout

    def get(self, route):
        with web(f"http://{LOOPBACK}:{self.ports[HTTP]}") as http:
            return http.get(route)

    def close(self):
        while self.terminals:
            self.terminals.popitem()[1].stop(signal.SIGKILL)

    def _open(self, name, command):
        if name == "mosquitto":
            program(name)
        if earlier := self.terminals.pop(name, None):
            assert earlier.stop(signal.SIGINT) == 0
        self.terminals[name] = Terminal(self, name, command)
        self.terminals[name].start()
        return ""

    def _in_shell(self, command):
        for name in {"curl", "openssl", "awk"} & set(re.findall(r"\w+", command)):
            program(name)
        return subprocess.run(
            ["bash", "-e", "-c", command],
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            encoding="utf-8",
            timeout=PATIENCE_S,
        )
