"""The HTTP API of a store, called in this process."""

from fastapi.testclient import TestClient

from station.core.config.station import StationConfig
from station.server.api.v1 import build_api
from station.server.station import Station


def api_as(store, actor):
    app = build_api(Station(StationConfig(), store, None))

    async def signed_in(scope, receive, send):
        scope.setdefault("state", {})["actor"] = actor
        await app(scope, receive, send)

    return TestClient(signed_in, headers={"Authorization": "Bearer any"})
