"""Putting off SIGINT, SIGTERM and SIGUSR1 until a step is done and saved."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

# One Ctrl-C can arrive twice, from the terminal and from a launcher that passes it on.
_REPEAT_WINDOW = 1.0  # seconds


@contextmanager
def deferred_signals() -> Iterator[list[int]]:
    """Yield the list of the signals received so far. A second Ctrl-C raises `KeyboardInterrupt` as usual."""
    received: list[int] = []
    first = 0.0

    def note(number: int, _frame: object) -> None:
        nonlocal first
        if not received:
            first = time.monotonic()
        elif number == signal.SIGINT and time.monotonic() - first > _REPEAT_WINDOW:
            raise KeyboardInterrupt
        received.append(number)

    numbers = [signal.SIGINT, signal.SIGTERM]
    # The one that Open MPI passes on without killing the ranks soon after. A script may have its own use for it.
    if signal.getsignal(signal.SIGUSR1) == signal.SIG_DFL:
        numbers.append(signal.SIGUSR1)
    in_main_thread = threading.current_thread() is threading.main_thread()
    earlier = {number: signal.signal(number, note) for number in numbers if in_main_thread}
    try:
        yield received
    finally:
        for number, handler in earlier.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
