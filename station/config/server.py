"""The station file's `[server]` table."""

from typing import Annotated

from pydantic import Field

from station.files.toml import Section


class ServerConfig(Section):
    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=1, le=65535)] = 8501
