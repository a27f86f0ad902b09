"""Carries one destination's messages from the outbox, in order, until each is taken."""

import logging
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Protocol

from streams.store import outbox
from streams.store.database import Store, StoreError
from streams.store.outbox import Message

FIRST_PAUSE_S = 0.25
LONGEST_PAUSE_S = 30.0
IDLE_S = 1.0
PROMPT = timedelta(seconds=60)
log = logging.getLogger(__name__)


class DeliveryError(Exception):
    """Not delivered, for now. The text is safe to show: it holds no URL and no secret."""

    def __init__(self, reason: str, retry_after_s: float = 0.0) -> None:
        super().__init__(reason)
        self.retry_after_s = retry_after_s


class RefusedError(DeliveryError):
    """The destination works, but will never take this message."""


class GoneError(DeliveryError):
    """The destination asks to be sent nothing more."""


class Sender(Protocol):
    batch_size: int

    def send(self, messages: Sequence[Message]) -> None:
        """Return once all are taken, or raise DeliveryError."""

    def close(self) -> None: ...


def pause_s(failures: int) -> float:
    return min(FIRST_PAUSE_S * 2.0 ** min(failures - 1, 16), LONGEST_PAUSE_S)


def network_reason(error: BaseException) -> str:
    """Why a connection failed, without a library's message, which may quote the URL."""
    cause: BaseException | None = error
    while cause:
        if isinstance(cause, OSError) and cause.strerror:
            return cause.strerror
        cause = cause.__cause__ or cause.__context__
    return type(error).__name__


class Courier:
    """`revise` gets the last word on a message that has been held up."""

    def __init__(
        self, name: str, sender: Sender, store: Store, revise: Callable[[Message], Message]
    ) -> None:
        self.name = name
        self.error: str | None = None
        self.delivered = 0
        self.wake = threading.Event()
        self._sender, self._store, self._revise = sender, store, revise
        self._sent = self._removed = 0
        self._failures = 0
        self._interrupted_at = datetime.now(UTC)  # by a failure, or by this very start
        self._singly_through = 0

    def run(self, stop: threading.Event) -> None:
        while not stop.is_set():
            self.wake.clear()
            try:
                if not self._carry():
                    self.wake.wait(IDLE_S)
            except StoreError:
                stop.wait(IDLE_S)
            except GoneError as error:
                self._note(error)
                stop.wait()
            except DeliveryError as error:
                self._note(error)
                stop.wait(max(pause_s(self._failures), error.retry_after_s))
        self._sender.close()

    def _carry(self) -> bool:
        limit = 1 if self._sent < self._singly_through else self._sender.batch_size
        with self._store.read() as db:
            batch = outbox.waiting(db, self.name, after=self._sent, limit=limit)
        if batch:
            self._send(batch)
        if self._removed < self._sent:
            # On a full disk what is stored must still go out, and only once.
            with suppress(StoreError):
                with self._store.write() as db:
                    outbox.remove_through(db, self.name, self._sent)
                self._removed = self._sent
        return bool(batch)

    def _send(self, batch: list[outbox.Waiting]) -> None:
        held_up = max(self._interrupted_at, datetime.now(UTC) - PROMPT)
        try:
            self._sender.send(
                [self._revise(w.message) if w.queued <= held_up else w.message for w in batch]
            )
            self.delivered += len(batch)
        except DeliveryError as error:
            # One bad message can fail its whole batch, even by a dropped connection.
            self._singly_through = max(self._singly_through, batch[-1].seq)
            if len(batch) > 1 or not isinstance(error, RefusedError):
                raise
            with self._store.write() as db:
                outbox.readdress(db, batch[0].seq, f"{self.name}:refused")
            log.error(
                "a message was refused and set aside: %s", error, extra={"connection": self.name}
            )
        self._sent = batch[-1].seq
        if self.error:
            log.info("delivering again", extra={"connection": self.name})
        self.error, self._failures = None, 0

    def _note(self, error: DeliveryError) -> None:
        if str(error) != self.error:
            log.warning("cannot deliver: %s", error, extra={"connection": self.name})
        self.error = str(error)
        self._failures += 1
        self._interrupted_at = datetime.now(UTC)
