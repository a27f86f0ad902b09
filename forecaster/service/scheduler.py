"""Shares a few threads among the rivers, in turn. A river is in one thread at a time."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping

from forecaster.service.hourly.runner import Next, Runner


class Scheduler:
    def __init__(self, runners: Mapping[str, Runner], on_work: Callable[[], None]) -> None:
        self._runners, self._on_work = runners, on_work
        self._changed = threading.Condition()
        self._queue: deque[str] = deque()
        self._turn_since_s: dict[str, float] = {}  # the rivers that are queued or running
        self._woken: set[str] = set()
        self._deferred: set[str] = set()

    def wake(self, rivers: Iterable[str]) -> None:
        with self._changed:
            for river in rivers:
                self._deferred.discard(river)
                self._woken.add(river)
                if river not in self._turn_since_s:
                    self._enqueue(river)

    def wake_deferred(self) -> None:
        with self._changed:
            self.wake(list(self._deferred))

    def idle(self) -> bool:
        with self._changed:
            return not self._turn_since_s and not self._deferred

    def waited_s(self, river: str) -> float:
        """How long the river has had work without finishing a piece of it."""
        now_s = time.monotonic()
        return now_s - self._turn_since_s.get(river, now_s)

    def work(self, stop: threading.Event) -> None:
        while not stop.is_set():
            with self._changed:
                if not self._queue:
                    self._changed.wait(0.2)
                    continue
                river = self._queue.popleft()
                self._woken.discard(river)
            then = self._runners[river].advance()
            self._on_work()
            with self._changed:
                del self._turn_since_s[river]
                if then is Next.NOW or river in self._woken:
                    self._enqueue(river)
                elif then is Next.SOON:
                    self._deferred.add(river)

    def _enqueue(self, river: str) -> None:
        self._turn_since_s[river] = time.monotonic()
        self._queue.append(river)
        self._changed.notify()
