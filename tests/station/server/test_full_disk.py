"""A station whose disk really fills, with a checkpoint due and tests running."""

import os
import subprocess
import sys
from contextlib import contextmanager, suppress

import httpx
import pyarrow as pa
import pytest

from station.core.errors import StationError
from station.store.accounts.tokens import add_token
from station.store.opening import open_store
from tests.support.bench import wait_for
from tests.support.server import free_port, running

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="It needs mount or prlimit")
CELLS = 7


class SmallDisk:
    def __init__(self, folder):
        self._filler = folder / "filler"

    def fill(self, _pid):
        with suppress(OSError), self._filler.open("wb", buffering=0) as filler:
            while filler.write(bytes(1 << 20)):
                pass

    def free(self, _pid):
        self._filler.unlink()


class FileSizeLimit:
    def fill(self, pid):
        self._limit(pid, 1000)

    def free(self, pid):
        self._limit(pid, -1)

    @staticmethod
    def _limit(pid, size_bytes):
        import resource

        resource.prlimit(pid, resource.RLIMIT_FSIZE, (size_bytes, -1))


@pytest.fixture(params=["tmpfs", "file-size limit"])
def disk(request, tmp_path, monkeypatch):
    if request.param != "tmpfs":
        # The limit would cut a new .pyc file short, and every later import of its module would fail.
        monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
        yield FileSizeLimit()
        return
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=130m", "tmpfs", tmp_path], check=False).returncode:
        pytest.skip("no file system can be mounted here; the file-size limit stands in")
    yield SmallDisk(tmp_path)
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


@contextmanager
def station_in(data):
    with open_store(data, create=True) as store:
        headers = {"Authorization": f"Bearer {add_token(store, 'mes')}"}
    with running("serve", "--data", data, "--sim", "--speed", 5, "--port", free_port()) as process:
        url = process.stdout.readline().split()[-1]
        with httpx.Client(base_url=url, headers=headers, trust_env=False, timeout=30) as client:
            yield process.pid, client


def test_stop_and_the_lines_state_outlast_the_store_which_comes_back_with_every_trace(tmp_path, disk):
    def states():
        return [client.get(f"/api/v1/requests/r{at}").json().get("state") for at in range(CELLS)]

    def seconds_left():
        return [tile["seconds_left"] for tile in client.get("/screen/state").json()["tiles"][:CELLS]]

    data = tmp_path / "data"
    with station_in(data) as (pid, client), open_store(data) as store:
        with store.db.transaction():
            store.db.execute("CREATE TABLE padding AS FROM new", new=pa.table({"x": [os.urandom(2_000_000)]}))
            # No test begins until this is committed, so none can end while the others are still ordered.
            for at in range(CELLS):
                order = {"cell_id": f"C{at}", "batch": "1", "request_id": f"r{at}", "channel": at + 1}
                client.post("/api/v1/tests", json=order).raise_for_status()
        wait_for(lambda: states() == ["testing"] * CELLS)
        disk.fill(pid)
        with pytest.raises(StationError):
            store.db.execute("CHECKPOINT")
        wait_for(lambda: seconds_left() == [0] * CELLS)
        wait_for(lambda: client.get("/api/v1/lanes").json()["problem"])
        wait_for(lambda: (health := client.get("/api/v1/health")).status_code == 503 and health.json())
        assert client.get("/api/v1/health").json()["status"] == "failing"
        assert client.post("/api/v1/tests", json={"cell_id": "C9", "batch": "1"}).status_code == 503
        wait_for(lambda: f"{CELLS} results" in client.get("/screen/state").json()["problem"])
        assert client.post("/screen/stop").status_code == 200
        assert client.post("/api/v1/stop").json()["stopped"]

        disk.free(pid)
        wait_for(lambda: states() == ["done"] * CELLS)
        wait_for(lambda: client.get("/api/v1/health").json()["status"] == "ok")
        results = client.get("/api/v1/results").json()["items"]
        assert sorted(result["cell_id"] for result in results) == [f"C{at}" for at in range(CELLS)]
        assert all(result["tau1_s"] for result in results)
        assert store.db.value("SELECT count(*) FROM recordings WHERE octet_length(samples) > 5000") == CELLS
        client.post("/api/v1/resume")
        assert client.post("/api/v1/tests", json={"cell_id": "C9", "batch": "1"}).status_code == 202
