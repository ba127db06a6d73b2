"""Decides when a run moves up a tier: from Python to the general machine code, and on to the model's own.

Compiling is done by another process. Meanwhile the run goes on in the tier below, and Ctrl-C still works. If the run
ends first, the compiler finishes by itself, so that the next run finds the cache full.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

from qnlang.errors import Position, error
from qnlang.runtime.control import Control

if TYPE_CHECKING:
    from qnlang.runtime.native.compiling import Code

Engine: TypeAlias = Callable[[int], None]

_LOAD_AFTER = 0.05
"""Seconds of uncompiled work. Loading the cached engine takes about as long."""
_COMPILE_AFTER = 1.0
"""Seconds of uncompiled work before a compiler is started, so that a small model never starts one."""
_POLL_EVERY = 0.05
"""Seconds between looks at the compiler, for a run that waits for it. Ctrl-C is seen as often."""

lock = threading.RLock()
_general: Code | None = None
_uncompiled_seconds = 0.0
_has_told_of_failure = False


def note_uncompiled(seconds: float) -> None:
    global _uncompiled_seconds
    _uncompiled_seconds += seconds


def loaded_engine(control: Control) -> Engine | None:
    return None if control.engine == "python" or not _general else _general.run


def is_coming(control: Control) -> bool:
    """Whether a compiled engine may yet take over."""
    return control.engine != "python" and not (_general and _general.failure)


def compiled_engine(control: Control, uncompiled_seconds: float) -> Engine | None:
    """The general engine, if it is wanted and ready. The seconds add up over all the runs of this process."""
    note_uncompiled(uncompiled_seconds)
    if control.engine == "python" or loaded_engine(control):
        return loaded_engine(control)
    if control.engine != "auto":
        wait_for(lambda: _prepare_engine(control, may_compile=True), "the engine", control)
    elif _uncompiled_seconds > _LOAD_AFTER:
        _prepare_engine(control, may_compile=_uncompiled_seconds > _COMPILE_AFTER)
    return loaded_engine(control)


def wait_for(prepare: Callable[[], Code], what: str, control: Control) -> None:
    while not (code := prepare()).run:
        if code.failure:
            raise error(Position("qnlang"), f"{what} could not be compiled: {code.failure}")
        control.check()
        time.sleep(_POLL_EVERY)


def _prepare_engine(control: Control, may_compile: bool) -> Code:
    """Takes the next step: reads the cache, starts a compiler or looks at it."""
    global _general, _has_told_of_failure
    from qnlang.runtime.native import cache
    from qnlang.runtime.native.compiling import Code

    with lock:
        code = _general = _general or Code(cache.ENGINE)
        code.poll()
        if may_compile and not (code.run or code.failure or code.is_compiling):
            control.notice("compiling the engine, once; that takes about half a minute, and the run goes on meanwhile")
            code.compile()
        if may_compile and code.failure and not _has_told_of_failure:
            _has_told_of_failure = True
            control.notice(f"the engine could not be compiled, so runs will be slow: {code.failure}")
        return code
