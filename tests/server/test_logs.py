"""The log never holds up the service."""

import json
import subprocess
import sys

import grpc
import pytest

from colonykit_client import Client
from colonykit_proto.v1 import colonykit_pb2 as pb
from colonykit_server.log_spool import MOST_WAITING
from helpers import COLONYKIT, plate, run
from wire import station

LINES = 3 * MOST_WAITING
CHATTER = f"""
import logging, subprocess, sys
from colonykit_server import logs

logs.as_json()
for number in range({LINES}):
    logging.getLogger("colonykit").info("line")
subprocess.run([sys.executable, "-c", "import os; os.write(2, b'from a library\\\\n' * {LINES})"])
print("done", flush=True)
sys.stdin.read()
"""


def test_lines_that_nobody_reads_are_dropped_and_counted():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", CHATTER], text=True, **pipes) as process:
        assert process.stdout.readline() == "done\n"
        lines = process.communicate(timeout=60)[1].splitlines()
    reports = [json.loads(line)["lines"] for line in lines if "log lines dropped" in line]
    assert reports and len(lines) - len(reports) + sum(reports) == 2 * LINES


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM")
def test_a_server_whose_log_is_unread_counts_and_stops():
    command = [*COLONYKIT, "serve", "--listen", "127.0.0.1:0", "--workers", "1", "--backend", "cpu"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            address = json.loads(next(line for line in process.stderr if '"serving"' in line))["address"]
            with station(address) as stub, Client(address) as client:
                for _ in range(200):  # Their lines would fill the pipe three times.
                    call = stub.Segment.future(pb.SegmentRequest(header={"image_id": "x" * 1000}), timeout=60)
                    assert call.code() == grpc.StatusCode.INVALID_ARGUMENT
                assert client.segment(plate().image, timeout=60).count == len(plate().marks)
            process.terminate()
            assert process.wait(60) == 0
        finally:
            process.kill()


def test_the_last_error_reaches_a_pipe(tmp_path):
    ended = run("serve", "--listen", "127.0.0.1:0", "--tokens", tmp_path / "missing.txt")
    assert ended.returncode == 2 and "missing.txt" in ended.stderr and "\0" not in ended.stderr
