"""A virtual instrument behind VXI-11, HiSLIP or a serial port, written from those protocols' layouts."""

import os
import socket
import struct
import threading
from contextlib import suppress

from instruments.sim.server import responder_of


class _Loopback:
    """Each connection is served by `converse`, until `drop`."""

    def __init__(self, device):
        self._respond = responder_of(device)
        self.messages, self.is_down = [], False
        self._clients = []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def hear(self, message):
        self.messages.append(message)
        replies = (self._respond(line)[0] for line in message.decode().splitlines())
        return "".join(f"{reply}\n" for reply in replies if reply is not None).encode("latin-1")

    def drop(self):
        while self._clients:
            with suppress(OSError):
                self._clients.pop().shutdown(socket.SHUT_RDWR)

    def close(self):
        self._clients.append(self._listener)
        self.drop()
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                client = self._listener.accept()[0]
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._clients.append(client)
                threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client):
        with client, client.makefile("rb") as stream, suppress(OSError, struct.error):
            if not self.is_down:
                self.converse(stream.read, client.sendall)


class Hislip(_Loopback):
    HEADER = struct.Struct("!2sBBIQ")
    INITIALIZE, DATA_END, MAX_SIZE, ASYNC_INITIALIZE = 0, 7, 15, 17

    @property
    def address(self):
        return f"TCPIP::127.0.0.1::hislip0,{self.port}::INSTR"

    def converse(self, read, write):
        def send(kind, parameter=0, payload=b""):
            write(self.HEADER.pack(b"HS", kind, 0, parameter, len(payload)) + payload)

        while True:
            _, kind, _, parameter, size = self.HEADER.unpack(read(self.HEADER.size))
            payload = read(size)
            if kind in (self.INITIALIZE, self.ASYNC_INITIALIZE):
                send(kind + 1, 0x01000001)
            elif kind == self.MAX_SIZE:
                send(kind + 1, 0, payload)
            elif kind == self.DATA_END and (reply := self.hear(payload)):
                send(self.DATA_END, parameter, reply)


class Vxi11(_Loopback):
    """The core channel alone. With the port in the address, no port mapper is asked."""

    CREATE_LINK, WRITE, READ = 10, 11, 12
    END, TIMEOUT, LAST_FRAGMENT = 4, 15, 1 << 31

    @property
    def address(self):
        return f"TCPIP::127.0.0.1,{self.port}::inst0::INSTR"

    def converse(self, read, write):
        unread = b""
        while True:
            call = read(struct.unpack("!I", read(4))[0] & ~self.LAST_FRAGMENT)
            xid, *_, procedure = struct.unpack_from("!6I", call)
            arguments, result = call[40:], struct.pack("!I", 0)
            if procedure == self.CREATE_LINK:
                result = struct.pack("!4I", 0, 1, 0, 1 << 16)
            elif procedure == self.WRITE:
                (size,) = struct.unpack_from("!I", arguments, 16)
                unread += self.hear(arguments[20 : 20 + size])
                result = struct.pack("!2I", 0, size)
            elif procedure == self.READ:
                (size,) = struct.unpack_from("!I", arguments, 4)
                data, unread = unread[:size], unread[size:]
                result = struct.pack("!3I", 0 if data else self.TIMEOUT, 0 if unread else self.END, len(data))
                result += data + bytes(-len(data) % 4)
            reply = struct.pack("!6I", xid, 1, 0, 0, 0, 0) + result
            write(struct.pack("!I", self.LAST_FRAGMENT | len(reply)) + reply)


class SerialPort:
    """A pseudo-terminal, whose line settings the test can read back."""

    def __init__(self, device):
        self._instrument_end, self.port = os.openpty()
        self.address = f"ASRL{os.ttyname(self.port)}::INSTR"
        threading.Thread(target=self._serve, args=(responder_of(device),), daemon=True).start()

    def close(self):
        os.close(self.port)

    def _serve(self, respond):
        with os.fdopen(self._instrument_end, "rb") as lines, suppress(OSError):
            for line in lines:
                if (reply := respond(line.decode())[0]) is not None:
                    os.write(self._instrument_end, f"{reply}\r\n".encode())
