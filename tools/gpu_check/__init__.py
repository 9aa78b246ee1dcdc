"""The steps of `check_gpu.py`. Each is a module with a function `check`, and runs in a process of its own."""

from dataclasses import dataclass

# No step runs beyond this, so that all of them end within eight minutes.
ALL_SECONDS = 460
# The exit status of a step that cannot run on this machine.
SKIPPED = 77


class Skipped(Exception):
    """A step cannot run on this machine. The message says why."""


@dataclass(frozen=True)
class Step:
    name: str
    title: str
    seconds: int  # its limit, which allows for compiling on a first run
    is_needed: bool = False  # by all later steps


STEPS = (
    Step("machine", "the card and the libraries", 40, is_needed=True),
    Step("images", "the plates for the other steps", 60, is_needed=True),
    Step("operations", "each operation of whole counts, against the CPU on the same arguments", 180),
    Step("plates", "whole plates, against the CPU", 60),
    Step("lanes", "several images at once, against one at a time", 40),
    Step("timing", "the stages and operations of one photo", 40),
    Step("throughput", "images a second", 180),
    Step("service", "a server and a client, over gRPC", 70),
)
