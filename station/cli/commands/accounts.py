"""`pulseqc user` and `pulseqc token`."""

import sys
from typing import Annotated

import typer

from station.cli.options import DEFAULT_DATA, KEEP_PANEL, DataOption
from station.cli.output import print_table
from station.core.actor import Role

app = typer.Typer()
user = typer.Typer(help="Accounts for the pages.", no_args_is_help=True)
token = typer.Typer(help="Tokens for the API.", no_args_is_help=True)
app.add_typer(user, name="user", rich_help_panel=KEEP_PANEL)
app.add_typer(token, name="token", rich_help_panel=KEEP_PANEL)


def _ask_password() -> str:
    # Never an argument: other users can read those.
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))


@user.command("add")
def add_user(
    name: str,
    role: Annotated[Role, typer.Option(help="Only QA changes limits and decides.")] = Role.OPERATOR,
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Make an account. The password is asked for, or read from standard input."""
    from station.line.operator.barcodes import BADGE_PREFIX
    from station.store.accounts import users
    from station.store.opening import open_store

    password = _ask_password()
    with open_store(data, create=True) as store:
        users.add_user(store, name, role, password)
    print(f"Added {name} as {role.value}. Their badge is the text {BADGE_PREFIX}{name} as a barcode.")


@user.command("password")
def change_password(name: str, data: DataOption = DEFAULT_DATA) -> None:
    """Give an account a new password."""
    from station.store.accounts import users
    from station.store.opening import open_store

    password = _ask_password()
    with open_store(data) as store:
        users.change_password(store, name, password)
    print(f"Changed the password of {name}.")


@user.command("remove")
def remove_user(name: str, data: DataOption = DEFAULT_DATA) -> None:
    """Remove an account. Its tests and decisions stay."""
    from station.store.accounts import users
    from station.store.opening import open_store

    with open_store(data) as store:
        users.remove_user(store, name)
    print(f"Removed {name}.")


@user.command("list")
def list_users(data: DataOption = DEFAULT_DATA) -> None:
    """List the accounts."""
    from station.store.accounts import users
    from station.store.opening import open_store

    with open_store(data) as store:
        print_table(("Name", "Role"), ((a.actor.name, a.actor.role.value) for a in users.accounts(store)))


@token.command("add")
def add_token(
    name: str,
    data: DataOption = DEFAULT_DATA,
    role: Annotated[
        Role, typer.Option(help="With qa, it may plan and decide on batches too.")
    ] = Role.OPERATOR,
) -> None:
    """Make a token and print it, this once. Tests that it starts carry its name."""
    from station.store.accounts import tokens
    from station.store.opening import open_store

    with open_store(data, create=True) as store:
        print(tokens.add_token(store, name, role))


@token.command("revoke")
def revoke_token(name: str, data: DataOption = DEFAULT_DATA) -> None:
    """Revoke a token, at once."""
    from station.store.accounts import tokens
    from station.store.opening import open_store

    with open_store(data) as store:
        tokens.revoke_token(store, name)
    print(f"Revoked {name}.")


@token.command("list")
def list_tokens(data: DataOption = DEFAULT_DATA) -> None:
    """List the tokens by name."""
    from station.store.accounts import tokens
    from station.store.opening import open_store

    with open_store(data) as store:
        rows = [
            (t.name, f"{t.created_at:%Y-%m-%d}", f"{t.revoked_at:%Y-%m-%d}" if t.revoked_at else "", t.role)
            for t in tokens.tokens(store)
        ]
    print_table(("Name", "Made", "Revoked", "Role"), rows)
