import ipaddress
import os
import sys
from pathlib import Path

import pytest

from fatigue_tasks.clusters.connect import local_client


def _stay_on_loopback(event, arguments):
    if event in ("socket.connect", "socket.bind") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
        if host != "localhost" and not ipaddress.ip_address(host or "0.0.0.0").is_loopback:
            raise RuntimeError(f"Tests stay on loopback, but {event} was called with {host!r}.")


sys.addaudithook(_stay_on_loopback)


@pytest.fixture(scope="session")
def test_data():
    folder = os.environ.get("FATIGUE_TASKS_TEST_DATA")
    if not folder:
        pytest.skip("FATIGUE_TASKS_TEST_DATA does not name the folder of public reference files")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def client():
    with local_client(2, processes=False) as threads:
        yield threads
