"""Run colonykit on a Python of any platform. Paths are relative to a folder, as Windows spells its own."""

import os
import signal
import subprocess
from contextlib import contextmanager, suppress

# With the fault handler, a crash says where it happened.
COMMAND = ("-X", "faulthandler", "-m", "colonykit_cli")
# A first run compiles, which under Wine on a busy computer takes minutes.
PATIENCE = 400


class Python:
    def __init__(self, program):
        self.program = program

    @contextmanager
    def started(self, folder, *arguments, **streams):
        """The process, whose whole group is killed at the end."""
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
        command = [self.program, *map(str, arguments)]
        with subprocess.Popen(command, cwd=folder, encoding="utf-8", process_group=0, **streams) as process:
            try:
                yield process
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)

    def run(self, folder, *arguments, status=0):
        """What it wrote to both streams."""
        with self.started(folder, *arguments, stderr=subprocess.STDOUT) as process:
            said, _ = process.communicate(timeout=PATIENCE)
        assert process.returncode == status, f"it ended with {process.returncode}, and said:\n{said}"
        return said

    def colonykit(self, folder, *arguments, status=0):
        return self.run(folder, *COMMAND, *arguments, status=status)
