"""A cluster as a study sees it. Only another thread touches the network, so Ctrl-C and time limits always work."""

import asyncio
import contextlib
import logging
import pickle
import threading
import time
from collections.abc import Callable, Collection
from concurrent import futures
from typing import Any

from qnlang.errors import Position, error
from qnlang.runtime.control import Control, Stopped
from qnlang.sampling.cluster.parcels import Depot, pack, unpack
from qnlang.sampling.workers import POLL_SECONDS

STOP_SECONDS = 3.0
"""How long a stopped study waits for the workers to hand back what they have finished."""
CLOSE_SECONDS = 2.0
_LOCAL_CLOSE_SECONDS = 10.0
"""Dask waits for some seconds before it kills a frozen process."""


class Cluster:
    def __init__(self, address: str, jobs: int | None, control: Control, at: Position) -> None:
        try:
            import distributed  # noqa: F401
        except ImportError:
            hint = 'install qnlang with its extra `cluster`: in its folder, run pip install ".[cluster]"'
            raise error(at, "a cluster needs Dask, which is not installed", hint) from None
        from qnlang.sampling.cluster.dispatch import Dispatcher

        self._control = control
        self._round = 0
        self._stopped_at: float | None = None
        self._close_seconds = _LOCAL_CLOSE_SECONDS if address == "local" else CLOSE_SECONDS
        self._cleanup = contextlib.ExitStack()
        # Dask logs a traceback for each fault that is also reported to us.
        for log in map(logging.getLogger, ("distributed", "distributed.client", "tornado.general")):
            self._cleanup.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL)
        self._depot = Depot(control)
        self._dispatcher = Dispatcher(address, jobs, self._depot, control, at)
        self._thread = threading.Thread(target=self._serve, name="qnlang-cluster", daemon=True)
        self._thread.start()

    @property
    def slots(self) -> int:
        """Two for each thread, so that none idles while a result travels."""
        return 2 * max(self._dispatcher.threads, 1)

    def begin(self) -> None:
        self._round += 1
        self._stopped_at = None

    def submit(self, function: Callable[[Any, Control], Any], item: Any) -> futures.Future[bytes]:
        settings = {"limits": self._control.limits, "engine": self._control.engine}
        work = pack((function, item), self._depot.number_of)
        return self._dispatcher.submit(pickle.dumps((self._dispatcher.token, self._round, settings, work)))

    def wait(self, tasks: list[futures.Future[bytes]]) -> Collection[futures.Future[bytes]]:
        ended = futures.wait(tasks, POLL_SECONDS, futures.FIRST_COMPLETED).done
        while self._dispatcher.notices:
            self._control.notice(self._dispatcher.notices.popleft())
        if self._control.stopped:
            self._stopped_at = self._stopped_at or time.monotonic()
            is_hopeless = self._dispatcher.fault or not self._dispatcher.threads
            return tasks if is_hopeless or time.monotonic() - self._stopped_at > STOP_SECONDS else ended
        if self._dispatcher.fault and not ended:
            raise self._dispatcher.fault
        return ended

    def outcome(self, task: futures.Future[bytes]) -> Any:
        if not task.done() or not task.result():
            raise Stopped
        value, raised = unpack(task.result(), self._depot.contents)
        if raised:
            raise raised
        return value

    def close(self) -> None:
        """The scheduler then cancels the tasks that are left, and the workers see that."""
        with self._cleanup:
            self._dispatcher.closing = True
            self._thread.join(self._close_seconds)

    def _serve(self) -> None:
        # Dask cannot use the kind of loop that Windows has by default.
        with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            runner.get_loop().set_exception_handler(lambda loop, context: None)  # Of calls that were given up.
            runner.run(self._dispatcher.serve(self._close_seconds))
