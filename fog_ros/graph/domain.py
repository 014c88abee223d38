"""Keeps two graphs of the same person apart, as each would take the other's samples for its own."""

import os
import socket
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager

from fog_ros.core.errors import InputError

DOMAINS = 102


def default_domain() -> int:
    text = os.environ.get("ROS_DOMAIN_ID") or "0"
    if not text.isdecimal():
        raise InputError(f"ROS_DOMAIN_ID is {text!r}; it must be a whole number")
    return int(text)


@contextmanager
def claimed(domain: int, names: Iterable[str]) -> Iterator[bool]:
    """Whether the names were free on this machine. The kernel gives them up when the process ends."""
    with ExitStack() as claims:
        try:
            for name in names:
                claims.enter_context(socket.socket(socket.AF_UNIX)).bind(f"\0fog_ros.{domain}.{name}")
        except OSError:
            free = False
        else:
            free = True
        yield free


@contextmanager
def free_domain(names: list[str]) -> Iterator[int]:
    """The default domain, or the next in which no graph uses these names."""
    first = default_domain()
    for domain in (first, *((first + step) % DOMAINS for step in range(1, DOMAINS))):
        with claimed(domain, names) as free:
            if free:
                yield domain
                return
    raise InputError("every ROS domain is taken by another graph on this machine")
