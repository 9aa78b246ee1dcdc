import asyncio
import os
import socket

import pytest

from colonykit import ServerError
from colonykit_server.workers.pipes import LENGTH, ServerEnd, WorkerEnd, socket_pair

# Far more than a socket holds.
LARGE = os.urandom(3_000_000)


def pair_as_on_windows():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        theirs = socket.create_connection(listener.getsockname())
        return listener.accept()[0], theirs


@pytest.mark.parametrize("make_pair", [socket.socketpair, pair_as_on_windows])
def test_large_messages_cross_whole_and_half_a_message_is_an_end(make_pair, monkeypatch):
    def echo(end):
        with end:
            pipe = WorkerEnd(end)
            pipe.send(pipe.read(pipe.receive()))
            end.sendall(LENGTH.pack(100) + b"half")

    async def converse():
        monkeypatch.setattr(socket, "socketpair", make_pair)
        ours, theirs = socket_pair()
        pipe, echoing = ServerEnd(ours), asyncio.create_task(asyncio.to_thread(echo, theirs))
        await pipe.send(len(LARGE) + 4, [LARGE, b"", b"mask"])
        assert await pipe.receive() == LARGE + b"mask"
        with pytest.raises(EOFError):
            await pipe.receive()
        await echoing
        pipe.close()

    asyncio.run(converse())


def test_a_worker_takes_no_upload_that_was_cut_short():
    ours, theirs = socket_pair()
    with ours:
        ours.sendall(b"half")
    with theirs, pytest.raises(EOFError):
        WorkerEnd(theirs).read(8)


def test_ends_that_do_not_belong_together_are_refused(monkeypatch):
    first, second = pair_as_on_windows(), pair_as_on_windows()
    monkeypatch.setattr(socket, "socketpair", lambda: (first[0], second[1]))
    with pytest.raises(ServerError, match="another program"):
        socket_pair()
    for end in (*first, *second):
        end.close()
