"""The pool of workers: other processes, which check side by side and can be stopped at any time.

A worker is a fresh interpreter that is started with `subprocess`. So it needs neither fork nor
signals, and it never imports the user's main script. It is kept for the next claim. This module is
the caller's side, and `serving` is what runs in the worker.
"""

from __future__ import annotations

import atexit
import io
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeVar

import sympy as sp
from sympy.core.function import UndefinedFunction

from ...support.caching import cached_property
from ...support.cores import usable_cores
from ...support.faults import note_fault
from ..evidence import RefutedError, UndecidedError
from ..prover.enclosures.evaluation import OutOfTimeError
from ..prover.problem import Budget, NeedsSearchError, Provisional, compares_matrices
from ..statements.unevaluated import unevaluated
from .serving import GREETING, MAX_MEMORY, receive, send, serve

_S = TypeVar("_S")
_T = TypeVar("_T")

_MAX_WORKERS = 4
_QUICK_SECONDS = 2
_START_SECONDS = 120
#: What a search is charged for the new worker that the next one will need.
_RESTART_SECONDS = 0.5
#: The ways in which a request can end without an answer from the task.
_STOPPED = ("time", "memory", "lost")
_START = (
    "import sys; sys.path[:] = sys.argv[2:]; import importlib; "
    "importlib.import_module(sys.argv[1]).serve()"
)
#: Idle workers, by the process that started them: a forked child must not share its parent's.
_IDLE: dict[int, list[_Worker]] = {}


class FaultError(UndecidedError):
    """A search reached no verdict after a fault in our own code. No other reason says more."""


@dataclass
class Stopwatch:
    """The seconds that a task may take and that it has taken, without any wait for a worker."""

    allowed: float
    spent: float = 0

    @property
    def left(self) -> float:
        """What it may still take. Even after an overrun, a worker gets a chance."""
        return max(self.allowed - self.spent, self.allowed / 2)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Count the time that a block takes."""
        start = time.monotonic()
        try:
            yield
        finally:
            self.spent += time.monotonic() - start


class Pool:
    """Runs searches side by side, with one worker for each core. Leaving it stops them all."""

    def __init__(self) -> None:
        self._threads: ThreadPoolExecutor | None = None
        self._closed = threading.Event()

    @cached_property
    def size(self) -> int:
        """How many workers it may use. A simple claim needs none, so this is found on demand."""
        return min(usable_cores(), _MAX_WORKERS)

    def __enter__(self) -> Pool:
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        if self._threads:
            self._threads.shutdown(cancel_futures=True)

    def submit(
        self,
        task: Callable[[_S, Budget], _T],
        subject: _S,
        seconds: float,
        listen: Callable[[Any], None] | None = None,
        watch: Stopwatch | None = None,
    ) -> Future[_T]:
        """Call ``task(subject, budget)`` in a worker, as soon as one is free.

        ``listen`` is given whatever the task passes to ``budget.tell``, in another thread.
        """
        watch = watch or Stopwatch(seconds)
        whole = getattr(subject, "whole", sp.S.Zero)
        request = _pickled((task, subject, watch.left, seconds), whole)
        self._threads = self._threads or ThreadPoolExecutor(self.size)
        return self._threads.submit(_search, request, seconds, watch, self._closed, listen)

    def begin(
        self,
        task: Callable[[_S, Budget], _T],
        subject: _S,
        seconds: float,
        watch: Stopwatch | None = None,
    ) -> Future[_T]:
        """Run the task here if it is small enough for that to be safe, and else `submit` it.

        ``seconds`` is the user's timeout, which sets the amount of work. A ``watch`` may leave the
        task less time than that.
        """
        done: Future[_T] = Future()
        watch = watch or Stopwatch(seconds)
        budget = Budget(time.monotonic() + min(watch.left / 2, _QUICK_SECONDS), may_search=False)
        try:
            with suppress(NeedsSearchError, OutOfTimeError), watch.running():
                done.set_result(task(subject, budget))
            if not done.done():
                return self.submit(task, subject, seconds, watch=watch)
        except Exception as error:
            note_fault(error)  # the result may never be asked for
            done.set_exception(error)
        return done


def within(task: Callable[[_S, Budget], _T], subject: _S, seconds: float) -> _T:
    """The result of one task, which is stopped after ``seconds``."""
    with Pool() as pool:
        return pool.begin(task, subject, seconds).result()


def _search(
    request: bytes,
    seconds: float,
    watch: Stopwatch,
    stop: threading.Event,
    listen: Callable[[Any], None] | None,
) -> Any:
    """Have a worker answer a request, and keep it for the next one if it is still fit."""
    idle = _IDLE.setdefault(os.getpid(), [])
    worker = _take(idle)
    try:
        kind, result = worker.run(request, watch, stop, listen)
    except BaseException:
        worker.stop()
        raise
    # Another thread may take the worker as soon as it is idle.
    fault, provisional = worker.fault, worker.provisional if kind in _STOPPED else None
    if kind == "lost":
        result = "; ".join(filter(None, [result, worker.last_words()]))
    if kind in _STOPPED or worker.memory() > MAX_MEMORY / 4:
        worker.stop()
        watch.spent += _RESTART_SECONDS
    else:
        idle.append(worker)
    if kind == "refuted":
        raise RefutedError(**result)
    if kind == "done":
        return result
    if provisional:
        return provisional.result
    if fault:
        raise FaultError(fault)
    causes = {
        "time": timed_out(seconds),
        "memory": f"the search needed more than {MAX_MEMORY / 2**30:g} GiB of memory",
        "lost": "the process that was searching for a proof ended unexpectedly",
    }
    raise UndecidedError("; ".join(filter(None, [causes.get(kind), result])))


def timed_out(seconds: float) -> str:
    """The reason for being undecided when the user's timeout has run out."""
    return f"timed out after {seconds:g} s (raise timeout= to search for longer)"


def _take(idle: list[_Worker]) -> _Worker:
    with suppress(IndexError):
        while (worker := idle.pop()).process.poll() is not None:
            worker.stop()
        return worker
    return _Worker()


@atexit.register
def stop_workers() -> None:
    """End this process's idle workers."""
    for worker in _IDLE.pop(os.getpid(), []):
        worker.stop()


def _pickled(request: object, whole: sp.Basic) -> bytes:
    """The user's own classes are sent whole, since the worker must not import their files."""
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, obj: object) -> Any:
            if isinstance(obj, UndefinedFunction):
                return NotImplemented  # SymPy has registered its own way
            if compares_matrices(obj):  # SymPy would try to decide it, and cannot order matrices
                return unevaluated, (type(obj), obj.args)  # type: ignore[attr-defined]
            return super().reducer_override(obj)

    kinds = {base for node in whole.atoms(sp.Basic) for base in type(node).__mro__}
    known = {"sympy", "builtins", "__main__", "typing", __name__.partition(".")[0]}
    names = {str(kind.__module__) for kind in kinds} - cloudpickle.list_registry_pickle_by_value()
    own = [sys.modules[x] for x in names if x.partition(".")[0] not in known and x in sys.modules]
    stream = io.BytesIO()
    try:
        for module in own:
            cloudpickle.register_pickle_by_value(module)
        Pickler(stream).dump(request)
    except Exception as error:
        reason = note_fault(error) or f"it cannot be sent to another process: {error}"
        raise UndecidedError(reason) from None
    finally:
        for module in own:
            with suppress(ValueError):
                cloudpickle.unregister_pickle_by_value(module)
    return stream.getvalue()


class _Worker:
    def __init__(self) -> None:
        if not sys.executable or getattr(sys, "frozen", False):
            raise UndecidedError("a search for a proof needs a Python interpreter to start")
        self.errors = tempfile.TemporaryFile()  # noqa: SIM115
        # In a session of its own, it does not get the terminal's Ctrl-C: its caller stops it.
        self.process = subprocess.Popen(
            [sys.executable, "-c", _START, serve.__module__, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.errors,
            env=os.environ | {"PYTHONHASHSEED": "0", "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self.replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        #: The interpreter itself. On Windows, ``process`` may be only a launcher.
        self.interpreter: Any = None
        #: The first fault in our own code that it has met during its latest request.
        self.fault = ""
        self.provisional: Provisional | None = None
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self.process.stdout is not None
        with self.process.stdout as stream:
            start = b""
            while start != GREETING and (byte := os.read(stream.fileno(), 1)):
                start = (start + byte)[-len(GREETING) :]
            while (message := receive(stream.fileno())) is not None:
                self.replies.put(pickle.loads(message))
        self.replies.put(("lost", ""))

    def run(
        self,
        request: bytes,
        watch: Stopwatch,
        stop: threading.Event,
        listen: Callable[[Any], None] | None,
    ) -> tuple[str, Any]:
        """The kind of ending, and the result or else what the search had seen by then."""
        import psutil

        assert self.process.stdin is not None
        self.fault, self.provisional = "", None
        try:
            if self.interpreter is None:
                kind, pid = next(filter(None, self._replies(_START_SECONDS, stop)), ("lost", 0))
                if kind != "ready":
                    return "lost", "it could not start"
                self.interpreter = psutil.Process(pid)
            send(self.process.stdin.fileno(), request)
        except (OSError, psutil.Error):
            return "lost", ""
        with watch.running():
            return self._ending(watch.left, stop, listen)

    def _ending(
        self, seconds: float, stop: threading.Event, listen: Callable[[Any], None] | None
    ) -> tuple[str, Any]:
        seen = ""
        for reply in self._replies(seconds, stop):
            if reply is not None:
                kind, result = reply
                if kind == "fault":
                    self.fault = self.fault or result
                elif kind != "seen":
                    return kind, seen if kind in _STOPPED else result
                elif isinstance(result, Provisional):
                    self.provisional = result
                elif listen:
                    listen(result)
                else:
                    seen = result
            if self.memory() > MAX_MEMORY:
                return "memory", seen
        return "time", seen

    def _replies(self, seconds: float, stop: threading.Event) -> Iterator[tuple[str, Any] | None]:
        """Each message that comes within this time, and None after each short wait for one."""
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline and not stop.is_set():
            try:
                yield self.replies.get(timeout=0.03)
            except queue.Empty:
                yield None

    def last_words(self) -> str:
        """The end of what it wrote to stderr, which usually says why it died."""
        self.errors.seek(max(0, self.errors.seek(0, os.SEEK_END) - 400))
        text = " ".join(self.errors.read().decode(errors="replace").split())
        return text and f"its stderr ends: {text}"

    def memory(self) -> int:
        """The bytes that it has in use."""
        import psutil

        with suppress(psutil.Error, OSError):
            if self.interpreter is not None:
                return int(self.interpreter.memory_info().rss)
        return 0

    def stop(self) -> None:
        """End it, and wait for that."""
        if self.interpreter is not None:
            import psutil

            with suppress(psutil.Error, OSError):
                self.interpreter.kill()
        self.process.kill()
        assert self.process.stdin is not None
        self.process.stdin.close()
        self.errors.close()
        self.process.wait()
