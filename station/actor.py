"""Who is asking. The service layer checks the role, so that no page or route can forget to."""

from dataclasses import dataclass
from enum import StrEnum

from station.errors import NotAllowedError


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
