"""Sentences for people that programs can tell apart."""

from typing import Self


class Note(str):
    """A sentence with a short, stable code. Tests and translations go by the code, as wording may change."""

    code: str

    def __new__(cls, code: str, text: str) -> Self:
        note = super().__new__(cls, text)
        note.code = code
        return note

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)

    def reworded(self, text: str) -> Self:
        """Gives the same note in other words, such as with its place in front."""
        return type(self)(self.code, text)

    def as_json(self) -> dict[str, str]:
        return {"code": self.code, "message": str(self)}
