"""One VISA connection, owned by one thread."""

import logging
import math
import re
import time
from contextlib import suppress
from dataclasses import dataclass
from textwrap import shorten

import numpy as np
import pyvisa
from numpy.typing import NDArray
from pyvisa.resources import MessageBasedResource

from instruments.errors import InstrumentError

TRANSCRIPT = logging.getLogger("instruments.scpi")
_IO_ERRORS = (pyvisa.errors.Error, OSError)
_ERROR_REPLY = re.compile(r"([+-]?\d+),")
_CHUNK_BYTES = 1 << 20


@dataclass(frozen=True)
class Address:
    resource: str
    timeout_s: float = 2.0
    visa_library: str = "@py"


class Link:
    """Closes itself after any timeout or unreadable reply, so a late reply never answers another query."""

    def __init__(self, name: str, address: Address) -> None:
        self.name = f"{name} at {address.resource}"
        self.address = address
        self._resource: MessageBasedResource | None = None

    @property
    def is_open(self) -> bool:
        return self._resource is not None

    def open(self) -> None:
        """This succeeds even on a refused port: only a reply proves a link."""
        self.close()
        timeout_ms = round(self.address.timeout_s * 1000)
        try:
            # The manager is shared by the whole process, and so is never closed.
            resource = pyvisa.ResourceManager(self.address.visa_library).open_resource(
                self.address.resource, open_timeout=timeout_ms, resource_pyclass=MessageBasedResource
            )
        except Exception as error:  # pyvisa-py raises a bare Exception where it can't connect.
            raise self._failure("dropped_link", f"can't be reached ({error})") from error
        assert isinstance(resource, MessageBasedResource)
        resource.timeout = timeout_ms
        resource.chunk_size = _CHUNK_BYTES
        resource.encoding = "latin-1"
        resource.read_termination = "\n"
        # Rigol's serial port wants CR LF.
        resource.write_termination = "\r\n" if self.address.resource.upper().startswith("ASRL") else "\n"
        self._resource = resource

    def close(self) -> None:
        resource, self._resource = self._resource, None
        if resource is not None:
            with suppress(*_IO_ERRORS):
                resource.close()

    def query(self, *lines: str) -> str:
        """Any commands, then one query. They go in one write, which spares a 40 ms Nagle delay."""
        if self._resource is None:
            raise self._failure("dropped_link", "is not connected")
        TRANSCRIPT.debug("%s < %s", self.name, " | ".join(lines))
        try:
            reply = self._resource.query(self._resource.write_termination.join(lines)).strip()
        except _IO_ERRORS as error:
            if isinstance(error, OSError) or self._peer_has_closed(self._resource):
                raise self._failure("dropped_link", "does not answer: the link is down") from error
            raise self._failure("late_reply", f"did not answer in {self.address.timeout_s:g} s") from error
        TRANSCRIPT.debug("%s > %.200s", self.name, reply)
        return reply

    def send(self, *commands: str) -> None:
        """Then looks at the error queue, since a written command proves nothing."""
        reply = self.query(*commands, "SYST:ERR?")
        code = _ERROR_REPLY.match(reply)
        if code is None:
            raise self.garbled(reply)
        if int(code[1]):
            after = f" after {shorten(' | '.join(commands), 80)}" if commands else ""
            raise InstrumentError("instrument_error", f"{self.name} reports {reply}{after}. Check its panel.")

    def check_errors(self) -> None:
        self.send()

    def set_and_confirm(self, header: str, value: str | float) -> None:
        self.send(f"{header} {value if isinstance(value, str) else format(value, '.9g')}")
        if isinstance(value, str):
            reading: str | float = self.query(f"{header}?").upper()
            taken = str(reading).startswith(value.upper())
        else:
            reading = self.number(f"{header}?")
            taken = math.isclose(reading, value, rel_tol=1e-3, abs_tol=1e-9)
        if not taken:
            raise InstrumentError(
                "instrument_error",
                f"{self.name} did not take {header} {value}: it reads {reading}. Check its panel.",
            )

    def number(self, *lines: str) -> float:
        return float(self.parse(self.query(*lines), count=1)[0])

    def parse(self, reply: str, count: int | None = None) -> NDArray[np.float64]:
        """Numbers with commas between them."""
        try:
            numbers = np.array(reply.split(",") if reply else [], dtype=np.float64)
        except ValueError:
            raise self.garbled(reply) from None
        if count not in (None, numbers.size) or not np.isfinite(numbers).all():
            raise self.garbled(reply)
        return numbers

    def garbled(self, reply: str) -> InstrumentError:
        return self._failure("garbled_reply", f"sent an unreadable reply ({reply[:24]!a})")

    def _failure(self, cause: str, what: str) -> InstrumentError:
        self.close()
        return InstrumentError(cause, f"{self.name} {what}. Check its power, cable and address.")

    @staticmethod
    def _peer_has_closed(resource: MessageBasedResource) -> bool:
        """On a read, a closed socket looks like any timeout. Only a second write tells them apart."""
        try:
            for _ in range(2):
                resource.write("")
                time.sleep(0.02)
        except _IO_ERRORS:
            return True
        return False
