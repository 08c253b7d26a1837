"""Lets this user's other processes use a store that one process holds, since DuckDB admits only one.

The holder listens on loopback. Its key is in a file that only its own user can read, so this grants
nothing that the DuckDB file itself would not. Messages are Arrow and JSON: nothing is unpickled.
"""

import json
import os
import secrets
import socket
import threading
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing import AuthenticationError
from multiprocessing.connection import Connection, answer_challenge, deliver_challenge
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from station.core.errors import StationError
from station.store.database import ROLLBACK, Database, Tables
from station.store.duckfile import DuckFile, DuckSession
from station.store.snapshot import clear_up

_KEY_FILE = "holder.json"
# A command that hangs in a transaction must not keep the lanes from storing their results.
_IDLE_TRANSACTION_S = 20.0


class StoreHost:
    def __init__(self, file: DuckFile, folder: Path) -> None:
        self._file, self._folder = file, folder
        self._key = secrets.token_bytes(32)
        self._key_path = folder / _KEY_FILE
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._key_path.unlink(missing_ok=True)
        with os.fdopen(os.open(self._key_path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as out:
            json.dump({"port": self._listener.getsockname()[1], "key": self._key.hex()}, out)
        threading.Thread(target=self._accept, name="store host", daemon=True).start()

    def close(self) -> None:
        self._key_path.unlink(missing_ok=True)
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)  # On Linux, close alone leaves accept blocked.
        self._listener.close()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                peer, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=(_connection(peer),), daemon=True).start()

    def _serve(self, guest: "Connection[Any, Any]") -> None:
        with guest, suppress(OSError, EOFError, AuthenticationError, AssertionError, duckdb.Error):
            deliver_challenge(guest, self._key)
            answer_challenge(guest, self._key)
            session = self._file.session()
            try:
                while guest.poll(_IDLE_TRANSACTION_S if session.in_transaction else None):
                    _answer(guest, session)
            finally:
                if session.in_transaction:
                    with suppress(StationError):
                        session.run(ROLLBACK, (), {})
                clear_up(Database(lambda: session), self._folder)


def _connection(peer: socket.socket) -> "Connection[Any, Any]":
    # A query is several writes, and each after the first would wait 40 ms for an acknowledgement.
    peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return Connection(peer.detach())


def _answer(guest: "Connection[Any, Any]", session: DuckSession) -> None:
    request = json.loads(guest.recv_bytes())
    parameters = [column[0].as_py() for column in _unpack(guest.recv_bytes()).columns]
    tables = {name: _unpack(guest.recv_bytes()) for name in request["tables"]}
    try:
        reply = b"+" + _pack(session.run(request["sql"], parameters, tables, request.get("is_short", False)))
    except (duckdb.Error, StationError) as error:
        reply = b"-" + str(error).encode()
    guest.send_bytes(reply)


class GuestSession:
    def __init__(self, folder: Path) -> None:
        try:
            holder = json.loads((folder / _KEY_FILE).read_text(encoding="utf-8"))
            self._host = _connection(socket.create_connection(("127.0.0.1", holder["port"])))
            answer_challenge(self._host, key := bytes.fromhex(holder["key"]))
            deliver_challenge(self._host, key)
        except (OSError, EOFError, ValueError, AuthenticationError) as error:
            raise StationError(f"The process that holds {folder} does not answer. Try again.") from error

    def run(self, sql: str, parameters: Sequence[Any], tables: Tables, is_short: bool = False) -> pa.Table:
        values = pa.table({str(index): [value] for index, value in enumerate(parameters)})
        try:
            self._host.send_bytes(
                json.dumps({"sql": sql, "tables": list(tables), "is_short": is_short}).encode()
            )
            for table in (values, *tables.values()):
                self._host.send_bytes(_pack(table))
            reply = self._host.recv_bytes()
        except (OSError, EOFError) as error:
            raise StationError(
                "The station stopped while this command was using its store. Run the command again."
            ) from error
        if reply.startswith(b"-"):
            raise StationError(reply[1:].decode())
        return _unpack(reply[1:])


def _pack(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())


def _unpack(message: bytes) -> pa.Table:
    return pa.ipc.open_stream(message).read_all()
