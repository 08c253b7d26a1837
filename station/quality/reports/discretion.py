"""What a report that leaves the plant must not hold: addresses, and other suppliers' names and labels."""

import re
from dataclasses import dataclass

from station.store.listings.batches import batch_origins
from station.store.store import Store

_ADDRESS = re.compile(
    r"( at)? ?\b(TCPIP|USB|GPIB|ASRL|VXI|PXI|VICP|PRLGX)[^\s:]*::\S*[^\s.,;)]", re.IGNORECASE
)
_WORD = r"[^\s,;\]\)]*[^\s,;:.\]\)]"
_AFTER_BATCH = re.compile(rf"(?<=\b[Bb]atch )({_WORD})")
_LEAST_TELLING_LENGTH = 4
_WITHHELD = "(withheld)"


@dataclass(frozen=True)
class Discretion:
    own: frozenset[str]
    """The batch, and the others of its supplier."""
    foreign: frozenset[str]
    """The other batches' labels, and the other suppliers' names."""

    @classmethod
    def of(cls, store: Store, batch: str) -> "Discretion":
        origins = batch_origins(store)
        key = next((each.supplier_key for each in origins if each.batch == batch), None)
        own = {each.batch for each in origins if each.batch == batch or (key and each.supplier_key == key)}
        others = [each for each in origins if each.batch not in own]
        return cls(
            frozenset(own),
            frozenset(name for each in others for name in (each.batch, each.supplier) if name),
        )

    def cleared(self, text: str) -> str:
        """A short label, such as 7, is one only after the word batch."""
        text = _ADDRESS.sub("", text)
        text = _AFTER_BATCH.sub(lambda found: _WITHHELD if found[1] in self.foreign else found[1], text)
        upper = text.upper()
        for name in self.foreign:
            if len(name) >= _LEAST_TELLING_LENGTH and name.upper() in upper:
                text = re.sub(
                    rf"(?<![\w-]){re.escape(name)}(?![\w-]|\.\d)", _WITHHELD, text, flags=re.IGNORECASE
                )
        return text
