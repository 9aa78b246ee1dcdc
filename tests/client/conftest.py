import pytest

from colonykit_client import Client


@pytest.fixture
def client(server):
    with Client(server.address) as client:
        yield client
