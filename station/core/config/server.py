"""The station file's `[server]` table."""

import ipaddress
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from station.core.files.toml import Section

_LOOPBACK_NAMES = frozenset({"localhost", "127.0.0.1", "::1"})


class ServerConfig(Section):
    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=1, le=65535)] = 8501
    allowed_hosts: tuple[str, ...] = ()
    """The names that browsers and API clients on other machines use for this one."""
    tls_certificate: Path | None = None
    tls_key: Path | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.tls_certificate is None) != (self.tls_key is None):
            raise ValueError("give both tls_certificate and tls_key, or neither.")
        if not _is_loopback(self.host) and not self.allowed_hosts:
            raise ValueError(f"to serve on {self.host}, list this machine's names in allowed_hosts.")
        return self

    @property
    def is_loopback(self) -> bool:
        """Whether only this machine can connect. A further host name implies a proxy, and so others."""
        return _is_loopback(self.host) and all(map(_is_loopback, self.allowed_hosts))

    @property
    def host_names(self) -> frozenset[str]:
        own = {self.host} if _is_loopback(self.host) else set()
        return _LOOPBACK_NAMES | own | {name.lower() for name in self.allowed_hosts}

    @property
    def url(self) -> str:
        name = self.host if _is_loopback(self.host) else self.allowed_hosts[0]
        return f"http{'s' if self.tls_key else ''}://{f'[{name}]' if ':' in name else name}:{self.port}"


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
