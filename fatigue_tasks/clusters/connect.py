"""A client for a job: on a cluster of this machine, or on one that is running already."""

import contextlib
import logging
import socket
from collections.abc import Iterator

import dask
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster

from fatigue_tasks.errors import InputError

_LOOPBACK = "127.0.0.1"
_DASHBOARD_PORT = 8787
_CONNECT_SECONDS = 10
# With dask's own setting, memory goes back to the system so eagerly that page faults take over.
_ALLOCATOR = {"MALLOC_TRIM_THRESHOLD_": 2**27, "MALLOC_MMAP_THRESHOLD_": 2**25}


@contextlib.contextmanager
def local_client(workers: int | None = None, processes: bool = True) -> Iterator[Client]:
    """One worker thread per core by default. Everything listens on loopback only."""
    count = workers or CPU_COUNT
    key = "distributed.nanny.pre-spawn-environ"
    with (
        dask.config.set({key: dask.config.get(key) | _ALLOCATOR}),
        LocalCluster(
            n_workers=count if processes else 1,
            threads_per_worker=1 if processes else count,
            processes=processes,
            host=_LOOPBACK,
            protocol="tcp://",
            dashboard_address=f"{_LOOPBACK}:{_dashboard_port()}",
            worker_dashboard_address=None,
            # A task's error reaches the user as a message; the worker need not print it too.
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@contextlib.contextmanager
def scheduler_client(address: str) -> Iterator[Client]:
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No dask scheduler answers at {address}: {error}. Start one, or check the address, "
            "which looks like tcp://127.0.0.1:8786."
        ) from None
    with client:
        yield client


@contextlib.contextmanager
def given_or_local(client: Client | None) -> Iterator[Client]:
    """The caller's client, else their current one, else threads in this process.

    Worker processes would run a script that has no `__main__` guard over again.
    """
    if client is None:
        with contextlib.suppress(ValueError):
            client = Client.current()
    if client is None:
        with local_client(processes=False) as local:
            yield local
    else:
        yield client


def _dashboard_port() -> int:
    """dask's usual port if it is free, or else any."""
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((_LOOPBACK, _DASHBOARD_PORT))
        except OSError:
            return 0
    return _DASHBOARD_PORT
