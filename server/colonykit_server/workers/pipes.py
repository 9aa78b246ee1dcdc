"""The two ends of a pipe to a worker process. The server's is served by its event loop, with no thread.

A message is a pickle after its length. An upload follows its header as plain bytes.
"""

import asyncio
import pickle
import socket
import struct
from typing import Any

from colonykit.errors import ServerError

LENGTH = struct.Struct("!Q")


def socket_pair() -> tuple[socket.socket, socket.socket]:
    """On Windows they meet by TCP on loopback, which delays short messages and is open to other programs."""
    ours, theirs = socket.socketpair()
    if ours.family in (socket.AF_INET, socket.AF_INET6):
        if ours.getpeername() != theirs.getsockname():  # Older releases of Python do not check.
            raise ServerError("another program connected to the pipe of a worker")
        for end in (ours, theirs):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    return ours, theirs


class ServerEnd:
    def __init__(self, end: socket.socket) -> None:
        end.setblocking(False)
        self._end, self._loop = end, asyncio.get_running_loop()

    async def send(self, message: object, upload: list[bytes]) -> None:
        for data in (_packed(message), *upload):
            await self._loop.sock_sendall(self._end, data)

    async def receive(self) -> Any:
        (size,) = LENGTH.unpack(await self._read(LENGTH.size))
        return pickle.loads(await self._read(size))

    def close(self) -> None:
        self._end.close()

    async def _read(self, size: int) -> bytearray:
        data = bytearray(size)
        unfilled = memoryview(data)
        while unfilled:
            if not (received := await self._loop.sock_recv_into(self._end, unfilled)):
                raise EOFError
            unfilled = unfilled[received:]
        return data


class WorkerEnd:
    def __init__(self, end: socket.socket) -> None:
        self._end, self._file = end, end.makefile("rb")

    def send(self, message: object) -> None:
        self._end.sendall(_packed(message))

    def receive(self) -> Any:
        (size,) = LENGTH.unpack(self.read(LENGTH.size))
        return pickle.loads(self.read(size))

    def read(self, size: int) -> bytes:
        """As `bytes`, the one kind of buffer that a decoder can open and read without a copy."""
        data = self._file.read(size)
        if len(data) < size:
            raise EOFError
        return data


def _packed(message: object) -> bytes:
    pickled = pickle.dumps(message)
    return LENGTH.pack(len(pickled)) + pickled
