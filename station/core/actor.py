"""Who is asking. The service layer checks the role, so that no page or route can forget to."""

import getpass
from dataclasses import dataclass
from enum import StrEnum

from station.core.errors import NotAllowedError

GUEST = "guest"
"""Whoever sits at a station that has no accounts."""
SIMULATION = "simulation"
"""The operator of the tests that `simulate` and the demo's history run at full speed."""


class Role(StrEnum):
    OPERATOR = "operator"
    QA = "qa"


@dataclass(frozen=True)
class Actor:
    name: str
    role: Role

    def require_qa(self, action: str) -> None:
        if self.role is not Role.QA:
            raise NotAllowedError(
                f"Only QA can {action}. Sign in as QA; `pulseqc user add NAME --role qa` makes an account."
            )


def local_user() -> Actor:
    """Whoever can open the data folder already has every right over it."""
    return Actor(getpass.getuser(), Role.QA)
