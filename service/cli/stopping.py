"""Ending a command on a signal: quietly, and after its clean-up."""

import atexit
import gc
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType

_SIGNALS = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP")]
_ECHO_SECONDS = 2


@contextmanager
def stopping_cleanly() -> Iterator[None]:
    """SIGTERM and SIGHUP unwind the stack as Ctrl-C does. An ignored signal stays ignored."""
    heard: dict[int, float] = {}

    def stop(number: int, frame: FrameType | None) -> None:
        # `timeout` signals the process and then its group, which must not cut the clean-up short.
        if number in heard and time.monotonic() - heard[number] < _ECHO_SECONDS:
            return
        heard[number] = time.monotonic()
        raise KeyboardInterrupt

    ours = _SIGNALS if threading.current_thread() is threading.main_thread() else []
    earlier = {
        number: signal.signal(number, stop)
        for number in ours
        if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler)
    }
    # Registered now, so that it runs after the exit functions of all that the command uses.
    atexit.register(_pass_on, heard)
    try:
        yield
    except (KeyboardInterrupt, Exception) as error:
        # Compiled code may turn an interrupt into an error of its own, as numpy's import does.
        if not heard and not isinstance(error, KeyboardInterrupt):
            raise
        sys.exit(128 + signal.SIGINT)
    finally:
        if not heard:
            atexit.unregister(_pass_on)
            for number, handler in earlier.items():
                signal.signal(number, handler)


def _pass_on(heard: dict[int, float]) -> None:
    """A service manager takes an end by its own signal as clean, and an exit status as failure."""
    for number in heard.keys() - {signal.SIGINT}:
        gc.collect()  # A suspended generator cleans up only when it is freed.
        signal.signal(number, signal.SIG_DFL)
        with suppress(OSError, ValueError):
            sys.stdout.flush()
        signal.raise_signal(number)
