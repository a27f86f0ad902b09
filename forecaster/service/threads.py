"""The service's threads. One that dies is logged, shown as dead, and started again."""

import logging
import threading
import time
from collections.abc import Callable

REVIVE_AFTER_S = 10.0
log = logging.getLogger(__name__)


class Threads:
    """A group that stops together."""

    def __init__(self) -> None:
        self.alive: dict[str, bool] = {}
        self.stopping = threading.Event()
        self._threads: list[threading.Thread] = []

    def start(self, name: str, run: Callable[[threading.Event], None]) -> None:
        self.alive[name] = True
        thread = threading.Thread(target=self._keep, args=(name, run), name=name, daemon=True)
        self._threads.append(thread)
        thread.start()

    def stop(self, timeout_s: float) -> None:
        """A thread that takes longer is left behind, which loses nothing: it is like a crash."""
        self.stopping.set()
        deadline_s = time.monotonic() + timeout_s
        for thread in self._threads:
            thread.join(max(deadline_s - time.monotonic(), 0))

    def _keep(self, name: str, run: Callable[[threading.Event], None]) -> None:
        while not self.stopping.is_set():
            self.alive[name] = True
            try:
                run(self.stopping)
            except Exception:
                if not self.stopping.is_set():
                    log.exception("the thread %s died, and will be started again", name)
            self.alive[name] = False
            self.stopping.wait(REVIVE_AFTER_S)
