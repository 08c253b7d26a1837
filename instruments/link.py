"""One VISA connection, used by one thread at a time."""

import logging
import math
import re
import time
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from textwrap import shorten
from typing import Literal

import numpy as np
import pyvisa
from numpy.typing import NDArray
from pyvisa.constants import ControlFlow, Parity, ResourceAttribute, StatusCode, StopBits
from pyvisa.resources import MessageBasedResource

from instruments.errors import InstrumentError

TRANSCRIPT = logging.getLogger("instruments.scpi")
FlowControl = Literal["none", "xon_xoff", "rts_cts", "dtr_dsr"]
ParityName = Literal["none", "even", "odd"]
_STOP_BITS = {1: StopBits.one, 2: StopBits.two}
_ERROR_REPLY = re.compile(r"([+-]?\d+),")
_CHUNK_BYTES = 1 << 20
_LONGEST_ERROR_QUEUE = 1000
_LIBRARIES = {
    "USB": (("usb",), 'Install PulseQC with its extra, `pip install ".[usb]"`'),
    "ASRL": (("serial",), 'Install PulseQC with its extra, `pip install ".[serial]"`'),
    "GPIB": (
        ("gpib_ctypes", "gpib"),
        'Install the VISA of its adapter\'s maker, and set visa_library = "@ivi"',
    ),
}
"""By kind of address, the modules of which pyvisa-py needs one."""


@dataclass(frozen=True)
class Address:
    resource: str
    timeout_s: float = 2.0
    visa_library: str = "@py"
    baud_rate: int | None = None
    flow_control: FlowControl | None = None
    data_bits: int | None = None
    parity: ParityName | None = None
    stop_bits: int | None = None

    @property
    def is_socket(self) -> bool:
        return self.resource.upper().endswith("::SOCKET")

    @property
    def is_serial(self) -> bool:
        return self.resource.upper().startswith("ASRL")


def _serial_settings(address: Address) -> dict[ResourceAttribute, int]:
    """Gives those that the address sets. The others keep VISA's defaults."""
    settings = {
        ResourceAttribute.asrl_baud_rate: address.baud_rate,
        ResourceAttribute.asrl_flow_control: address.flow_control and ControlFlow[address.flow_control],
        ResourceAttribute.asrl_data_bits: address.data_bits,
        ResourceAttribute.asrl_parity: address.parity and Parity[address.parity],
        ResourceAttribute.asrl_stop_bits: address.stop_bits and _STOP_BITS[address.stop_bits],
    }
    return {attribute: value for attribute, value in settings.items() if value is not None}


class Link:
    """Closes itself after any timeout or unreadable reply, so a late reply never answers another query."""

    def __init__(self, name: str, address: Address) -> None:
        self.name = f"{name} at {address.resource}"
        self.address = address
        self.checks_each_command = False
        """Slower, but an error then names the very command that caused it."""
        self.line_end = "\r\n" if address.is_serial else "\n"  # Rigol's serial port wants CR LF.
        self._resource: MessageBasedResource | None = None

    @property
    def is_open(self) -> bool:
        return self._resource is not None

    def open(self) -> None:
        """This succeeds even on a refused port: only a reply proves a link."""
        self.close()
        self._require_its_library()
        address = self.address
        timeout_ms = round(address.timeout_s * 1000)
        try:
            # The manager is shared by the whole process, and so is never closed.
            resource = pyvisa.ResourceManager(address.visa_library).open_resource(
                address.resource, open_timeout=timeout_ms, resource_pyclass=MessageBasedResource
            )
            assert isinstance(resource, MessageBasedResource)
            self._resource = resource
            resource.timeout = timeout_ms
            resource.chunk_size = _CHUNK_BYTES
            resource.encoding = "latin-1"
            resource.read_termination = "\n"
            resource.write_termination = self.line_end
            for attribute, value in _serial_settings(address).items():
                resource.set_visa_attribute(attribute, value)
        except Exception as error:  # pyvisa-py raises a bare Exception where it can't connect.
            raise self._failure("dropped_link", f"can't be reached ({error})") from error

    def close(self) -> None:
        resource, self._resource = self._resource, None
        if resource is not None:
            with suppress(Exception):
                resource.close()

    def query(self, *lines: str) -> str:
        """Any commands, then one query."""
        resource = self._resource
        if resource is None:
            raise self._failure("dropped_link", "is not connected")
        TRANSCRIPT.debug("%s < %s", self.name, " | ".join(lines))
        # On a socket, one write spares a 40 ms Nagle delay. Elsewhere a message is to hold one command.
        *commands, question = [resource.write_termination.join(lines)] if self.address.is_socket else lines
        try:
            for command in commands:
                resource.write(command)
            reply = resource.query(question).strip()
        except Exception as error:  # Each transport has its own: HiSLIP's is RuntimeError, USB's ValueError.
            if self._has_timed_out(resource, error):
                raise self._failure(
                    "late_reply", f"did not answer in {self.address.timeout_s:g} s"
                ) from error
            raise self._failure("dropped_link", "does not answer: the link is down") from error
        except BaseException:
            self.close()
            raise
        TRANSCRIPT.debug("%s > %.200s", self.name, reply)
        return reply

    def send(self, *commands: str) -> None:
        """Then looks at the error queue, since a written command proves nothing."""
        for some in [(each,) for each in commands] if self.checks_each_command and commands else [commands]:
            if error := self._next_error(*some):
                after = f" after {shorten(' | '.join(some), 80)}" if some else ""
                raise InstrumentError(
                    "instrument_error", f"{self.name} reports {error}{after}. Check its panel."
                )

    def send_unchecked(self, *commands: str) -> bool:
        """Leaves the error queue empty, even where *CLS does not. False if there was an error in it."""
        if not self._next_error(*commands):
            return True
        self.query("*CLS", "SYST:ERR?")
        for _ in range(_LONGEST_ERROR_QUEUE):
            if not self._next_error():
                break
        return False

    def check_errors(self) -> None:
        self.send()

    def set_and_confirm(self, header: str, value: str | float, reads: str | None = None) -> None:
        """`reads` is for a setting that is read back by another name."""
        self.send(f"{header} {value if isinstance(value, str) else format(value, '.9g')}")
        if isinstance(value, str):
            reading: str | float = self.query(f"{header}?").upper()
            # The reply may be the long form of the word, but PROT20 is not PROT2.
            taken = bool(re.match(rf"{re.escape((reads or value).upper())}(?!\d)", str(reading)))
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

    def _next_error(self, *commands: str) -> str | None:
        reply = self.query(*commands, "SYST:ERR?")
        code = _ERROR_REPLY.match(reply)
        if code is None:
            raise self.garbled(reply)
        return reply if int(code[1]) else None

    def _require_its_library(self) -> None:
        for kind, (modules, mend) in _LIBRARIES.items() if self.address.visa_library == "@py" else ():
            if self.address.resource.upper().startswith(kind) and not any(map(find_spec, modules)):
                raise InstrumentError("dropped_link", f"{self.name} needs a library that is missing. {mend}.")

    def _failure(self, cause: str, what: str) -> InstrumentError:
        self.close()
        settings = ", and its baud_rate, flow_control, parity and bits" if self.address.is_serial else ""
        return InstrumentError(cause, f"{self.name} {what}. Check its power, cable and address{settings}.")

    def _has_timed_out(self, resource: MessageBasedResource, error: Exception) -> bool:
        if getattr(error, "error_code", None) != StatusCode.error_timeout:
            return False
        # On a read, a closed socket looks like any timeout. Only a second write tells them apart.
        try:
            for _ in range(2):
                resource.write("")
                time.sleep(0.02)
        except Exception:
            return False
        return True
