"""Log refused calls, without letting a stranger fill the disk."""

import asyncio
import logging

log = logging.getLogger("colonykit")

# Seconds before the same host is logged again for the same reason; a station may retry many times a second.
PERIOD_SECONDS = 60.0
# Lines in one period, from all hosts together: more than a lab has stations with a stale token.
MOST_LINES = 20


class RefusalLog:
    def __init__(self) -> None:
        self._logged: set[tuple[str, str]] = set()  # the hosts and reasons of this period
        self._unlogged = 0

    def add(self, peer: str, reason: str) -> None:
        """`peer` is a connection, such as `ipv4:127.0.0.1:40123`."""
        if not self._logged:
            asyncio.get_running_loop().call_later(PERIOD_SECONDS, self.end_period)
        host = peer.rpartition(":")[0]
        if (host, reason) in self._logged or len(self._logged) >= MOST_LINES:
            self._unlogged += 1
            return
        self._logged.add((host, reason))
        log.warning("call refused", extra={"peer": peer, "reason": reason})

    def end_period(self) -> None:
        """Say how many refusals had no line of their own."""
        if self._unlogged:
            log.warning("more calls refused", extra={"calls": self._unlogged})
        self._logged.clear()
        self._unlogged = 0
