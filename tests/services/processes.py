"""Child processes that are always stopped, and waiting for what they do."""

import os
import signal
import socket
import subprocess
import time
from contextlib import suppress

PATIENCE_SECONDS = 120  # Only a failing test waits this long.


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_for(condition, seconds=PATIENCE_SECONDS):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still waiting after {seconds} s"
        time.sleep(0.1)
    return value


class Process(subprocess.Popen):
    def __init__(self, command, log, **options):
        self.log = log
        with log.open("w") as output:
            super().__init__(
                [str(word) for word in command],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                **options,
            )

    @property
    def output(self):
        return self.log.read_text()

    @property
    def is_alive(self):
        return self.poll() is None

    def wait_until(self, condition):
        def holds():
            assert self.is_alive, f"it ended with {self.returncode}:\n{self.output}"
            return condition()

        return wait_for(holds)

    def stop(self, how=signal.SIGTERM):
        """Returns the exit code."""
        self.send_signal(how)
        return self.wait(PATIENCE_SECONDS)

    def crash(self):
        """Kill it and its children, with no chance to tidy up."""
        if self.is_alive:
            with suppress(ProcessLookupError):
                os.killpg(self.pid, signal.SIGKILL)
        self.wait()
