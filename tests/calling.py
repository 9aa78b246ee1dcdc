"""The command line in this process, which saves a second where a new process would prove nothing more."""

import contextlib
import io
import subprocess
from unittest.mock import patch

from colonykit_cli.app import main


def call(*arguments):
    """Like `helpers.run`. What the command would set for its whole process is left as it is."""
    words = ["colonykit", *map(str, arguments)]
    stdout, stderr = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    with (
        patch("sys.argv", words),
        patch("colonykit_cli.app.gc"),
        patch("signal.signal"),
        contextlib.redirect_stdout(stdout),
        contextlib.redirect_stderr(stderr),
    ):
        try:
            main()
        except SystemExit as ending:
            printed = (stream.buffer.getvalue().decode() for stream in (stdout, stderr))
            return subprocess.CompletedProcess(words, ending.code, *printed)
    raise AssertionError("the command gave no exit status")
