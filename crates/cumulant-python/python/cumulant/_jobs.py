"""Runs the library's work so that Ctrl-C stops it, and shows how far it has come."""

import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import TypeVar

from cumulant._errors import Cancelled, InvalidInputError, warn
from cumulant._native import Job

T = TypeVar("T")
Watcher = Callable[[str, int, int | None], object]
Progress = bool | Watcher | None

_QUICK_MILLISECONDS = 50
_POLL_SECONDS = 0.1
_SILENT_SECONDS = 1.0


@dataclass(frozen=True)
class Runner:
    """How a call's work is run: on how many threads, and who hears of its progress."""

    threads: int | None = None
    progress: Progress = None

    def __post_init__(self) -> None:
        if not (
            self.progress is None or isinstance(self.progress, bool) or callable(self.progress)
        ):
            raise InvalidInputError(
                "progress must be True, False or a function of (units, done, total)"
            )

    def run(
        self,
        work: Callable[[Job], T],
        *,
        may_be_quick: bool = False,
        tell: bool = True,
        told: set[tuple[str, str]] | None = None,
    ) -> T:
        """The result of `work`. If `tell`, its warnings are issued, and join any already `told`.

        Starting a thread takes longer than a small fit does. So work that may be quick is tried
        here first, and begun again if it is not.
        """
        job = Job(self.threads, _QUICK_MILLISECONDS if may_be_quick else None)
        try:
            if may_be_quick:
                try:
                    return work(job)
                except Cancelled:
                    job = Job(self.threads)
            return self._watch(work, job)
        finally:
            # They may explain an error.
            found = job.warnings() if tell else []
            if told is not None:
                found = [it for it in found if it not in told]
                told.update(found)
            warn(found)

    def _watch(self, work: Callable[[Job], T], job: Job) -> T:
        """Waits here, where signals arrive. Work that is interrupted stops at its next check."""
        outcome: Future[T] = Future()

        def attempt() -> None:
            try:
                outcome.set_result(work(job))
            except BaseException as error:  # noqa: BLE001 - the waiting thread raises it
                outcome.set_exception(error)

        gauge, thread = _Gauge(self.progress), threading.Thread(target=attempt, daemon=True)
        try:
            thread.start()
            while not outcome.done():
                thread.join(_POLL_SECONDS)
                gauge.show(job.progress())
        except BaseException:
            job.cancel()
            raise
        finally:
            gauge.clear()
        return outcome.result()


class _Gauge:
    """A line on standard error, unless the user has a watcher of their own."""

    def __init__(self, progress: Progress) -> None:
        self._watcher = progress if callable(progress) else None
        self._is_shown = _has_audience() if progress is None else progress is True
        self._began = time.monotonic()
        self._width = 0

    def show(self, progress: tuple[str, int, int | None] | None) -> None:
        seconds = time.monotonic() - self._began
        if progress and self._watcher:
            self._watcher(*progress)
        elif self._is_shown and seconds > _SILENT_SECONDS:
            units, done, total = progress or ("", 0, None)
            count = (
                f"{done:,} of {total:,} {units}"
                if total
                else f"{done:,} {units}"
                if done
                else "working"
            )
            self._write(f"cumulant: {count}, {seconds:.0f} s")

    def clear(self) -> None:
        if self._width:
            self._write("")

    def _write(self, line: str) -> None:
        print(f"\r{line:{self._width}}", end="" if line else "\r", file=sys.stderr, flush=True)
        self._width = len(line)


def _has_audience() -> bool:
    is_terminal = getattr(sys.stderr, "isatty", lambda: False)()
    is_main = threading.current_thread() is threading.main_thread()
    return is_main and (is_terminal or "ipykernel" in sys.modules)
