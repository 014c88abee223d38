"""The process around one node or several: `NAME [--ros-args ...]` or `container JSON...`."""

import ctypes
import gc
import importlib
import json
import os
import signal
import sys
from pathlib import Path
from typing import Any

from fog_ros.core.errors import BAD_INPUT, InputError
from fog_ros.graph.environment import PARENT, loopback_environment

PR_SET_PDEATHSIG = 1


def main(words: list[str] | None = None) -> int:
    """Each executable is a module of this package whose `NODE` is its class."""
    executable, *arguments = words or [Path(sys.argv[0]).name, *sys.argv[1:]]
    # A launch file appends ROS arguments of its own to a container's.
    shared = [json.loads(word) for word in arguments if executable == "container" and word.startswith("[")]
    # Until the node runs there is nothing to save, and no traceback to print.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    _stop_with_supervisor()
    os.environ.update(loopback_environment())
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        return _run(shared or [[executable, *arguments]])
    except InputError as error:
        print(f"fog-ros: {error}", file=sys.stderr)
        return BAD_INPUT


def _run(commands: list[list[str]]) -> int:
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    nodes: list[Any] = []
    try:
        for name, *arguments in commands:
            nodes.append(importlib.import_module(f"fog_ros.nodes.{name}").NODE(arguments))
        _spin(nodes)
    finally:
        for node in nodes:
            node.close()
        rclpy.try_shutdown()
    for node in nodes:
        if isinstance(node.outcome, InputError):
            raise node.outcome
    return max(node.outcome or 0 for node in nodes)


def _spin(nodes: list[Any]) -> None:
    from rclpy.task import Future

    executor = _executor()
    over: Future[None] = Future()

    def end(*_: Any) -> None:
        if not over.done():
            over.set_result(None)

    def on_finish() -> None:
        if all(node.outcome is not None for node in nodes) or any(node.outcome for node in nodes):
            end()

    signal.signal(signal.SIGINT, end)
    signal.signal(signal.SIGTERM, end)
    for node in nodes:
        node.on_finish = on_finish
        for timer in node.timers:  # the executor would call one that is already overdue several times
            timer.reset()
        executor.add_node(node)
    # What start-up made stays for good; a collector that walked it again would stall a decision.
    gc.freeze()
    while not over.done():
        # Without a timeout the wheels' events executor spins idly and starves its own queue.
        executor.spin_until_future_complete(over, timeout_sec=3600)
    executor.shutdown()


def _executor() -> Any:
    """The events executor keeps up with a message a sample at 1000 Hz, where the default one cannot."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        from rclpy.executors import SingleThreadedExecutor

        return SingleThreadedExecutor()
    return EventsExecutor()


def _stop_with_supervisor() -> None:
    """Even a supervisor that is killed outright leaves no node behind."""
    if parent := os.environ.get(PARENT):
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGTERM)
        if os.getppid() != int(parent):
            sys.exit(1)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
