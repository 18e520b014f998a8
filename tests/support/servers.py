"""Servers for tests: in this process, or as real processes on loopback."""

import os
import shutil
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress

import psutil
import pytest

from streetrisk.app.jobs.process import kill_tree
from streetrisk.app.server.accounts import Accounts
from support.stored import EXTRA_JOBS, eventually

PASSWORD = "a long enough password"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def listening(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
        return True
    return False


def is_gone(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


class Service:
    """A process that can be killed and started again. Its output goes to `log`."""

    def __init__(self, command, log, env=None):
        if command[0] == "streetrisk":
            command = [sys.executable, "-m", "streetrisk.app", *command[1:]]
        self.command, self.log = [str(word) for word in command], log
        self.env = {**os.environ, "PYTHONPATH": EXTRA_JOBS, **(env or {})}

    def start(self):
        with self.log.open("ab") as log:
            self.process = psutil.Popen(
                self.command,
                env=self.env,
                stdout=log,
                stderr=subprocess.STDOUT,
                cwd=self.log.parent,
            )
        return self

    def until(self, ready):
        def check():
            assert self.process.poll() is None, self.log.read_text()
            return ready()

        return eventually(check)

    def kill(self):
        # Stopped first, so that gunicorn cannot replace a process as they are being killed.
        with suppress(psutil.Error):
            self.process.suspend()
        kill_tree(self.process)
        self.process.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()


@contextmanager
def redis_server(folder, command=("redis-server", "--save", "")):
    if shutil.which("redis-server") is None:
        pytest.skip("no redis-server is on the PATH")
    port = free_port()
    with Service([*command, "--bind", "127.0.0.1", "--port", port], folder / "redis.log") as redis:
        redis.port, redis.url = port, f"redis://127.0.0.1:{port}/0"
        redis.until(lambda: listening(port))
        yield redis


def signed_in(server, user):
    """Return a test client with a session. It skips the password, which is slow on purpose."""
    client = server.test_client()
    with client.session_transaction() as session:
        session["token"] = Accounts(server.extensions["streetrisk"].state_dir).start_session(user)
    return client
