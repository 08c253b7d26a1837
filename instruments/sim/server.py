"""A line-based server on a free loopback port, for one client at a time."""

import socket
import struct
import sys
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress

from instruments.sim.faults import Fault
from instruments.sim.scpi import Device

Responder = Callable[[str], tuple[str | None, Fault | None]]
_LINK_FAULTS = (Fault.LATE_REPLY, Fault.GARBLED_REPLY, Fault.DROPPED_LINK)
_LINGER_NONE = struct.pack("hh" if sys.platform == "win32" else "ii", 1, 0)


def responder_of(device: Device) -> Responder:
    def respond(line: str) -> tuple[str | None, Fault | None]:
        with device.rig.lock:
            device.rig.catch_up(device.position)
            if device.is_cut_off():
                return None, Fault.STUCK_RELAY
            if device.take_fault(Fault.INSTRUMENT_ERROR):
                device.errors.append('-310,"System error"')
            reply = device.execute(line)
            if reply is None:
                return None, None
            return reply + device.line_end.removesuffix("\n"), device.take_fault(*_LINK_FAULTS)

    return respond


def server_of(device: Device) -> "LineServer":
    def part() -> None:
        with device.rig.lock:
            device.rig.catch_up()
            device.link_closed()

    return LineServer(responder_of(device), part, joined=device.takes_joined_commands)


class LineServer:
    def __init__(
        self,
        respond: Responder,
        part: Callable[[], None] = lambda: None,
        *,
        one_client: bool = True,
        joined: bool = True,
    ) -> None:
        """`part` is called when a client has gone. Unless `joined`, only a write's first line is heard."""
        self._respond, self._part, self._joined = respond, part, joined
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._turn = threading.Semaphore(1 if one_client else 64)
        self._clients: set[socket.socket] = set()
        self.port: int = self._listener.getsockname()[1]
        self.address = f"TCPIP0::127.0.0.1::{self.port}::SOCKET"
        self.unplugged = False
        """As with a pulled cable: nothing arrives, and nothing tells the client so."""
        threading.Thread(target=self._accept, name=f"bench {self.port}", daemon=True).start()

    def close(self) -> None:
        for each in (self._listener, *self._clients.copy()):
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._clients.add(client)
                threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client: socket.socket) -> None:
        with self._turn:
            with client, client.makefile("rb") as stream, suppress(OSError):
                writes = iter(lambda: client.recv(4096), b"")
                self._converse(client, stream if self._joined else (each.split(b"\n")[0] for each in writes))
            self._part()
        self._clients.discard(client)

    def _converse(self, client: socket.socket, lines: Iterable[bytes]) -> None:
        late = b""
        for line in lines:
            if self.unplugged:
                continue
            reply, fault = self._respond(line.decode("latin-1"))
            if fault is Fault.STUCK_RELAY:
                # A reset, as from an instrument that restarts. A plain close would show only as a timeout.
                client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _LINGER_NONE)
            if fault in (Fault.DROPPED_LINK, Fault.STUCK_RELAY):
                return
            if reply is None:
                continue
            message = reply.encode("latin-1") + b"\n"
            if fault is Fault.GARBLED_REPLY:
                message = b"\xf0\x7f" + message[len(message) // 2 :]
            if fault is Fault.LATE_REPLY:
                late = message  # It will answer the next query, unless the client reconnects.
            else:
                client.sendall(late + message)
                late = b""
