"""The Python client of a colonykit server. Importing it loads no image library."""

from colonykit_client.asynchronous import AsyncClient
from colonykit_client.exchange import Added, Outcome, ServerInfo
from colonykit_client.synchronous import Client

__all__ = ["Added", "AsyncClient", "Client", "Outcome", "ServerInfo"]
