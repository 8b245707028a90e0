import signal
from urllib.request import urlopen

import pytest


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 0), (signal.SIGKILL, -9)])
def test_the_worker_ends_with_the_server(start_server, number, status):
    server = start_server()
    assert b"Log in" in urlopen(server.address).read()
    server.process.send_signal(number)
    # The worker shares the server's output, so that closes only when both have ended.
    server.process.communicate(timeout=60)
    assert server.process.returncode == status
