import json
import re
import shutil
import ssl
import subprocess
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from station.core.actor import Actor, Role
from station.core.verdict import Verdict
from station.quality.decisions import decide_batch, override_verdict
from station.store.accounts.tokens import add_token
from station.store.accounts.users import add_user, remove_user
from station.store.opening import open_store
from tests.support.bench import wait_for
from tests.support.lots import cells_of, sheet_of
from tests.support.qa_stores import store_rows
from tests.support.server import PASSWORD, serving

JSON = {"content-type": "application/json"}
ORDER = {"cell_id": "A", "batch": "1", "supplier": "Acme", "request_id": "odd"}


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return tmp_path_factory.mktemp("data")


@pytest.fixture(scope="module")
def stranger(data):
    with (
        serving(data, "--sim", "--speed", 50) as url,
        httpx.Client(base_url=url, trust_env=False, timeout=30) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def api(data, stranger):
    with open_store(data) as store:
        headers = {"Authorization": f"Bearer {add_token(store, 'mes')}"}
    with httpx.Client(
        base_url=f"{stranger.base_url}/api/v1", headers=headers, trust_env=False, timeout=30
    ) as client:
        yield client


def finished(api, cell_id, batch="A/1"):
    started = api.post("/tests", json={"cell_id": cell_id, "batch": batch})
    assert started.status_code == 202
    return wait_for(lambda: api.get(f"/requests/{started.json()['request_id']}").json()["result"])


def test_every_route_but_health_answers_401_without_a_token(api, stranger):
    paths = {**api.get("/openapi.json").json()["paths"], "/openapi.json": ["get"], "/nothing": ["get"]}
    routes = [(method, re.sub("{.*}", "1", path)) for path in paths for method in paths[path]]
    assert len(routes) > 10
    for method, path in routes:
        for headers in ({}, {"Authorization": "Bearer wrong"}):
            answer = stranger.request(method, f"/api/v1{path}", headers=headers)
            assert answer.status_code == (200 if path == "/health" else 401), path


def test_a_lot_goes_from_receipt_to_report_and_only_a_qa_token_decides(api, data):
    cells = cells_of("IN/1", 20)
    receipt = api.put("/deliveries/IN/1", json={"size": 100, "supplier": "Acme"}).json()
    assert (receipt["plan"]["n"], receipt["recommendation"]) == (20, "continue")
    sheet = sheet_of(cells_of("IN/1", 20), leaking=[2]).to_csv(index=False) + "\n" * 20_000
    attached = api.put("/sheets/in/1", params={"name": "../theirs.csv"}, content=sheet).json()
    assert (attached["sheet"], attached["note_codes"][0]) == ("theirs.csv", "summary")
    assert len(attached["note_codes"]) == len(attached["notes"])
    assert api.put("/sheets/IN/1", content=b"\0\1").status_code == 422
    with open_store(data) as store:
        store_rows(store, cells)
        as_qa = {"Authorization": f"Bearer {add_token(store, 'qms', Role.QA)}"}
    release = {"batches": ["IN/1"], "action": "release", "reason": "sorted"}
    decisions = (
        ("PUT", "/plans/IN/1", {"aql_pct": 0.4, "level": "I", "reason": "contract"}, 200),
        ("POST", "/failures/IN/1", {"cells": "self-discharge", "reason": "leaks"}, 200),
        ("POST", "/decisions", release, 409),
        ("POST", "/decisions", release | {"confirm": True}, 200),
    )
    for method, path, body, status in decisions:
        assert api.request(method, path, json=body).status_code == 403
        assert api.request(method, path, json=body, headers=as_qa).status_code == status
    found = api.get("/deliveries/IN/1").json()
    assert (found["state"], found["self_discharge_outliers"]) == ("released", ["IN/1-0002"])
    assert api.get("/suppliers").json()[0]["rejected"] == 1
    assert api.get("/reports/IN/1").content.startswith(b"%PDF")
    assert api.get("/plans", params={"size": 1000, "aql_pct": 1}).json()["accept"] == 2
    assert api.get("/plans", params={"size": 1000, "aql_pct": 3}).status_code == 422


def test_a_repeated_request_id_starts_one_test_whose_result_trace_and_batch_can_be_read(api):
    order = {"cell_id": "007", "batch": "LOT/7", "request_id": "order/1", "supplier": "=1+1"}
    assert [api.post("/tests", json=order).status_code for _ in range(3)] == [202, 200, 200]
    result = wait_for(lambda: api.get("/requests/order/1").json()["result"])
    assert (result["cell_id"], result["operator"], result["simulated"]) == ("007", "mes", True)
    assert api.get("/tests", params={"cell_id": "007"}).json()["items"] == [result]
    assert api.get(f"/tests/{result['test_id']}").json() == result
    trace = api.get(f"/tests/{result['test_id']}/trace").json()
    assert len(trace["time_s"]) == len(trace["voltage_v"]) > 10_000
    batch = api.get("/batches/LOT/7").json()
    assert (batch["state"], batch["supplier"], batch["cells"]) == ("open", "=1+1", 1)


@pytest.mark.parametrize(("route", "key"), [("/results", "result_id"), ("/tests", "test_id")])
def test_following_the_cursor_gives_each_result_once(api, route, key):
    for index in range(3):
        finished(api, f"{route[1:]}-{index}")
    seen, cursor = [], 0
    while items := (page := api.get(route, params={"cursor": cursor, "limit": 2}).json())["items"]:
        seen, cursor = seen + items, page["next_cursor"]
    assert page["next_cursor"] == cursor
    assert sorted(item[key] for item in seen) == list(range(1, len(seen) + 1))
    assert seen[-1]["cell_id"] == f"{route[1:]}-2"


def test_a_request_and_its_cell_follow_what_qa_decides_later(api, data):
    def shown():
        request, cell = api.get("/requests/qa-1").json(), api.get("/cells/q%2F1").json()
        assert (request["bin"], request["reason"]) == (cell["bin"], cell["reason"])
        return request["result"]["verdict"], request["bin"]

    api.post("/tests", json={"cell_id": "Q/1", "batch": "QA", "request_id": "qa-1"})
    wait_for(lambda: api.get("/requests/qa-1").json()["result"])
    qa = Actor("quality", Role.QA)
    with open_store(data) as store:
        override_verdict(store, qa, "Q/1", Verdict.FAIL, "leaking")
        assert shown() == ("FAIL", "reject")
        refusal = api.post("/tests", json={"cell_id": "q/1", "batch": "QA"})
        assert (refusal.status_code, "leaking" in refusal.json()["detail"]) == (409, True)
        override_verdict(store, qa, "Q/1", Verdict.PASS, "it was water")
        assert shown() == ("PASS", "accept")
        decide_batch(store, qa, "qa", "hold", "odd")
        assert api.get("/batches/qa").json()["state"] == "held"
        assert len(api.get("/tests", params={"batch": "qa", "cell_id": "q/1"}).json()["items"]) == 1
        assert shown() == ("PASS", "quarantine")
    assert api.delete("/requests/qa-1").status_code == 409
    assert api.get("/cells/nobody").status_code == 404


@pytest.mark.parametrize(
    "cell_id", ["4006381333931", "https://example.invalid/1", "RECIPE:X", "7", "Zelle Ä 1"]
)
def test_the_api_takes_ids_that_a_scan_would_not_start(api, cell_id):
    assert finished(api, cell_id)["cell_id"] == cell_id


def test_a_recipe_that_is_not_offered_starts_nothing(api):
    answer = api.post("/tests", json={"cell_id": "R1", "batch": "R", "recipe": "lfp"})
    assert (answer.status_code, api.get("/lanes").json()["recipes"]) == (422, ["samsung-50e"])
    assert "It offers samsung-50e" in answer.json()["detail"]


def test_stop_holds_until_resume(api):
    assert api.post("/stop").json()["stopped"]
    assert api.post("/tests", json={"cell_id": "S1", "batch": "1"}).status_code == 409
    assert not api.post("/resume").json()["stopped"]
    assert len(api.get("/lanes").json()["lanes"]) == 8


@pytest.mark.parametrize(
    ("request_", "status"),
    [
        ({"method": "GET", "url": "/health", "headers": {"Host": "rebound.invalid"}}, 400),
        ({"method": "POST", "url": "/resume", "headers": {"Origin": "http://other.invalid"}}, 403),
        ({"method": "POST", "url": "/resume", "headers": {"Origin": "null"}}, 403),
        ({"method": "POST", "url": "/tests", "content": b" " * 20_000}, 413),
        ({"method": "POST", "url": "/tests", "content": iter([b"{}"])}, 411),
        (
            {
                "method": "POST",
                "url": "/tests",
                "content": b"{",
                "headers": JSON,
            },
            422,
        ),
        ({"method": "POST", "url": "/tests", "json": {"cell_id": "A\x00", "batch": "1"}}, 422),
        ({"method": "POST", "url": "/tests", "json": {"cell_id": "A", "batch": "1", "channel": 9}}, 422),
        *(
            ({"method": "POST", "url": "/tests", "content": json.dumps(ORDER | odd), "headers": JSON}, 422)
            for odd in ({"supplier": "a\nb"}, {"supplier": "a\0"}, *({name: "\ud83d"} for name in ORDER))
        ),
        ({"method": "GET", "url": "/results?limit=100000"}, 422),
        ({"method": "GET", "url": f"/tests/{2**70}"}, 422),
        ({"method": "GET", "url": "/tests/999999"}, 404),
        ({"method": "GET", "url": "/batches/'; DROP TABLE tests"}, 404),
    ],
)
def test_a_bad_request_gets_one_message(api, request_, status):
    answer = api.request(**request_)
    assert (answer.status_code, type(answer.json()["detail"])) == (status, str)


def test_a_broken_character_in_a_scan_is_refused(stranger):
    scan = json.dumps({"text": "CELL-\ud83d", "scan_id": "broken"})
    answer = stranger.post("/screen/scan", content=scan, headers=JSON)
    assert "broken character" in answer.text


def test_stop_does_not_wait_behind_a_crowd_of_sign_ins(api, data, stranger):
    with open_store(data) as store, ThreadPoolExecutor(60) as crowd:
        add_user(store, "slow", Role.OPERATOR, PASSWORD)
        with store.db.transaction():
            store.db.execute("UPDATE users SET password_hash = replace(password_hash, ',t=3,', ',t=30,')")
        sign_ins = [crowd.submit(stranger.post, "/sign-in", data={"name": "slow"}) for _ in range(60)]
        wait_for(lambda: any(each.done() for each in sign_ins))
        assert api.post("/stop").json()["stopped"]
        assert sum(each.done() for each in sign_ins) < 10, "the first three are slow, and the rest wait"
        remove_user(store, "slow")
    api.post("/resume")


def test_commands_work_while_the_station_runs_and_a_revoked_token_stops_at_once(pulseqc, data, api, stranger):
    finished(api, "EXPORTED")
    assert pulseqc("export", "--data", data, "--out", data / "out.csv").code == 0
    assert "EXPORTED" in (data / "out.csv").read_text(encoding="utf-8-sig")
    headers = {"Authorization": f"Bearer {pulseqc('token', 'add', 'plc', '--data', data).out.strip()}"}
    assert stranger.get("/api/v1/lanes", headers=headers).status_code == 200
    pulseqc("token", "revoke", "plc", "--data", data)
    assert stranger.get("/api/v1/lanes", headers=headers).status_code == 401


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not on PATH")
def test_with_accounts_and_tls_the_pages_want_a_sign_in_and_set_a_secure_cookie(tmp_path):
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(
        ["openssl", *request.split(), "-keyout", "station.key", "-out", "station.crt"],
        cwd=tmp_path,
        check=True,
        capture_output=True,
    )
    (tmp_path / "station.toml").write_text(
        '[server]\ntls_certificate = "station.crt"\ntls_key = "station.key"\n'
    )
    with open_store(tmp_path, create=True) as store:
        add_user(store, "day-shift", Role.OPERATOR, PASSWORD)
    trust = ssl.create_default_context(cafile=tmp_path / "station.crt")
    with serving(tmp_path) as url, httpx.Client(base_url=url, verify=trust, trust_env=False) as client:
        assert client.get("/", headers={"Accept": "text/html"}).headers["location"] == "/sign-in"
        assert client.get("/_stcore/health").status_code == client.post("/screen/stop").status_code == 401
        refused = client.post("/sign-in", data={"name": "<b>x", "password": "wrong"})
        assert (refused.status_code, "<b>x" in refused.text) == (401, False)
        garbled = client.post("/sign-in", data={"name": "OPÖDAZßSHIFT", "password": PASSWORD})
        assert garbled.status_code == 303
        cookie = client.post("/sign-in", data={"name": "OP:DAY-SHIFT", "password": PASSWORD}).headers[
            "set-cookie"
        ]
        assert all(flag in cookie for flag in ("Secure", "HttpOnly", "SameSite=strict"))
        assert client.get("/_stcore/health").status_code == 200
        assert client.get("/api/v1/tests").status_code == 401
