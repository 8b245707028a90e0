import os
import re
import subprocess
import sys
from dataclasses import dataclass

import pytest

from tests.railways import ROOT

PASSWORD = "demo password"


@dataclass
class Server:
    process: subprocess.Popen
    address: str


@pytest.fixture
def start_server(tmp_path):
    processes = []

    def start(*options):
        environment = {"TURNOUT_HOME": str(tmp_path / "home"), "TURNOUT_DEMO_PASSWORD": PASSWORD}
        environment["DJANGO_SETTINGS_MODULE"] = "portal.settings"
        command = [sys.executable, ROOT / "manage.py", "serve", "--port", "0", *options]
        process = subprocess.Popen(
            command, env=os.environ | environment, stdout=subprocess.PIPE, text=True
        )
        processes.append(process)
        for line in process.stdout:
            if found := re.search(r"http://\S+", line):
                return Server(process, found[0])
        pytest.fail("the server ended before it gave its address")

    yield start
    for process in processes:
        process.kill()
        process.communicate()
