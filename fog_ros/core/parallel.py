"""Spreads independent jobs over the cores."""

import os
import signal
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def available_cores() -> int:
    return len(os.sched_getaffinity(0))


def map_jobs(function: Callable[[Item], Result], items: Sequence[Item], jobs: int) -> Iterator[Result]:
    """Results in the order of the items. `jobs` 0 means one for each core.

    The function must be importable, and should return what goes wrong rather than raise it.
    """
    workers = min(jobs or available_cores(), len(items))
    if workers <= 1:
        yield from map(function, items)
        return

    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    # Not fork: the readers' libraries keep threads.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _Worker.start)
    try:
        # The workers start here and inherit the mask, so Ctrl-C waits until they are ready for it.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            results = pool.map(partial(_Worker.run, function), items)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        yield from results
    finally:
        pool.shutdown(cancel_futures=True)


class _Worker:
    """In a worker's process, Ctrl-C lets the running job close its files, and no further job begins."""

    busy = False
    interrupted = False

    @classmethod
    def start(cls) -> None:
        signal.signal(signal.SIGINT, cls._interrupt)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})

    @classmethod
    def run(cls, function: Callable[[Item], Result], item: Item) -> Result:
        try:
            cls.busy = True
            if cls.interrupted:
                raise KeyboardInterrupt
            return function(item)
        finally:
            cls.busy = False

    @classmethod
    def _interrupt(cls, *_: object) -> None:
        cls.interrupted = True
        if cls.busy:
            raise KeyboardInterrupt
