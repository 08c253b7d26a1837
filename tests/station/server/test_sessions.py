import io

import pytest

from station.core.actor import Actor, Role
from station.core.errors import NotAllowedError
from station.server.sessions import SESSION_S, Sessions
from station.store.accounts.credentials import KnownCredentials
from station.store.accounts.tokens import add_token, revoke_token
from station.store.accounts.users import add_user, change_password, remove_user, verify
from station.store.opening import open_store

PASSWORD = "a long password"


class Time:
    now_s = 0.0


@pytest.fixture
def time():
    return Time()


@pytest.fixture
def sessions(store, time):
    add_user(store, "day-shift", Role.OPERATOR, PASSWORD)
    return Sessions(store, loopback=True, now_s=lambda: time.now_s)


def test_user_add_stores_only_a_hash_and_refuses_a_short_password_or_a_twin(pulseqc, tmp_path, monkeypatch):
    def add(name, password):
        monkeypatch.setattr("sys.stdin", io.StringIO(password + "\n"))
        return pulseqc("user", "add", name, "--role", "qa", "--data", tmp_path).code

    assert [add("quality", "short"), add("quality", PASSWORD), add("QUALITY", PASSWORD)] == [2, 0, 2]
    with open_store(tmp_path) as store:
        assert store.db.value("SELECT password_hash FROM users").startswith("$argon2id$")
        assert verify(store, "Quality", PASSWORD).actor == Actor("quality", Role.QA)
    assert "quality" in pulseqc("user", "list", "--data", tmp_path).out


def test_with_no_accounts_only_this_machine_gets_in_and_decides_only_on_simulated_data(store):
    assert Sessions(store, loopback=False).actor(None) is None
    assert Sessions(store, loopback=True).actor(None).role == "operator"
    store.claim(simulated=True)
    assert Sessions(store, loopback=True).actor(None).role == "qa"


def test_once_there_is_an_account_everyone_signs_in(sessions):
    assert sessions.actor(None) is sessions.actor("made-up") is None
    assert sessions.actor(sessions.sign_in("day-shift", PASSWORD)) == Actor("day-shift", Role.OPERATOR)


@pytest.mark.parametrize("name", ["day-shift", "nobody"])
def test_wrong_passwords_double_the_wait(sessions, time, name):
    for wait_s in (0, 0, 2, 4, 8):
        with pytest.raises(NotAllowedError, match="is wrong"):
            sessions.sign_in(name, "a guess")
        if wait_s:
            with pytest.raises(NotAllowedError, match=f"Wait {wait_s} s"):
                sessions.sign_in(name.upper(), PASSWORD)
        time.now_s += wait_s
    assert sessions.sign_in("day-shift", PASSWORD)


def test_guesses_at_many_names_make_their_address_wait_and_no_other(sessions):
    for guess in range(10):
        if guess == 5:
            sessions.sign_in("day-shift", PASSWORD, "far")
        with pytest.raises(NotAllowedError, match="is wrong"):
            sessions.sign_in(f"name-{guess}", "a guess", "far")
    with pytest.raises(NotAllowedError, match="Wait 2 s"):
        sessions.sign_in("day-shift", PASSWORD, "far")
    assert sessions.sign_in("day-shift", PASSWORD, "near")


@pytest.mark.parametrize("ending", ["sign out", "expire", "new password", "removal"])
def test_a_session_ends(store, sessions, time, ending):
    add_user(store, "quality", Role.QA, PASSWORD)
    key = sessions.sign_in("day-shift", PASSWORD)
    {
        "sign out": lambda: sessions.sign_out(key),
        "expire": lambda: setattr(time, "now_s", SESSION_S + 1),
        "new password": lambda: change_password(store, "day-shift", "another password"),
        "removal": lambda: remove_user(store, "day-shift"),
    }[ending]()
    assert sessions.actor(key) is None


def test_a_token_is_stored_hashed_and_can_be_revoked(store):
    secret = add_token(store, "mes")
    assert secret not in str(store.db.rows("SELECT * FROM tokens"))
    assert KnownCredentials(store).now().bearer_of(secret) == Actor("mes", Role.OPERATOR)
    revoke_token(store, "mes")
    assert KnownCredentials(store).now().bearer_of(secret) is None
