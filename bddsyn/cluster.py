"""Connecting to a dask scheduler."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from bddsyn.errors import InputError
from bddsyn.reporting import muted, note

_CONNECT_SECONDS = 10
"""A scheduler that is only starting answers within this, and a wrong address is soon reported."""


@contextmanager
def connected(address: str) -> Iterator[tuple[Any, int]]:
    """Yield a client, and the number of threads that the workers have now."""
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise InputError("a scheduler needs dask: pip install 'bddsyn[cluster]'") from None
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"the scheduler is an address such as tcp://host:8786, not {address!r}")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no scheduler at {address}: {error}") from None
    # Dask logs tracebacks when it loses a scheduler, which callers report in one line.
    with muted(logging.getLogger("distributed.client")), client:
        if not (threads := sum(client.nthreads().values())):
            note(f"the scheduler at {address} has no workers yet; waiting for some")
        yield client, threads
