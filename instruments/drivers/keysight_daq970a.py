"""Keysight DAQ970A or 34970A, as a switch.

No card can carry the pulse. One multiplexes the sense leads, one drives the coils of external power
relays, and an optional third reads thermocouples.
"""

from instruments.errors import InstrumentError
from instruments.roles import OVERLOAD, Identity, Switch

_ACTUATORS = ("34903A", "DAQM903A")


class KeysightDAQ970A(Switch):
    models = ("DAQ970A", "DAQ973A", "34970A", "34972A")
    max_positions = 20

    def connect(self) -> Identity:
        """With two slots mixed up, a look at a channel would close its power relay."""
        identity = super().connect()
        hundreds = "00" if identity.model.startswith("349") else ""
        found = {slot: self._card(f"{slot}{hundreds}") for slot in (1, 2, 3)}
        used = {
            "sense_slot": self.cards.has_sense,
            "temperature_slot": True,
            "power_slot": self.cards.has_power,
        }
        for key, is_used in used.items():
            if (slot := getattr(self.cards, key)) is None or not is_used:
                continue
            needs_actuator = key == "power_slot" and any(card in _ACTUATORS for card in found.values())
            if found[slot] is None or (found[slot] in _ACTUATORS) != needs_actuator:
                cards = ", ".join(f"{card or 'nothing'} in slot {at}" for at, card in found.items())
                raise self._stranger(f"has {cards}, so {key} = {slot} is wrong. Correct the station file")
        return identity

    def open_all(self) -> None:
        # With a scan list on a card, the DAQ970A refuses to switch it. It may refuse an empty list too.
        self.link.send_unchecked("ABOR", "ROUT:SCAN (@)")
        if self.cards.temperature_slot is not None:
            self._scan_probe(1)
        if self.cards.has_power:
            self._select(self.cards.power_slot, None)
        if self.cards.has_sense:
            self._select(self.cards.sense_slot, None)

    def select_sense(self, position: int) -> None:
        self._select(self.cards.sense_slot, position)

    def select_power(self, position: int | None) -> None:
        self._select(self.cards.power_slot, position)

    def temperature_c(self, position: int) -> float | None:
        if self.cards.temperature_slot is None:
            return None
        probe = self._scan_probe(position)
        reading_c = self.link.number("READ?")
        if abs(reading_c) >= OVERLOAD:
            raise InstrumentError(
                "open_probe",
                f"{self.link.name} finds thermocouple {probe} open. Mend it, or correct temperature_slot.",
            )
        return reading_c

    def _card(self, slot: str) -> str | None:
        fields = (reply := self.link.query(f"SYST:CTYP? {slot}")).strip('"').split(",")
        if len(fields) != 4:
            raise self.link.garbled(reply)
        return None if fields[1].strip() == "0" else fields[1].strip().upper()

    def _scan_probe(self, position: int) -> str:
        """As the whole scan list. MEAS? would discard the check, and an open probe then reads the room."""
        probe = f"(@{self.cards.temperature_slot}{position:02d})"
        settings = (
            f"CONF:TEMP TC,{self.cards.thermocouple}",
            "TEMP:TRAN:TC:CHEC ON",
            "TEMP:TRAN:TC:RJUN:TYPE INT",
            "UNIT:TEMP C",
        )
        self.link.send(*(f"{setting},{probe}" for setting in settings))
        return probe

    def _select(self, slot: int, position: int | None) -> None:
        channels = f"(@{slot}01:{slot}{self.positions:02d})"
        # A plain close would leave the last channel closed too, and so parallel two cells.
        self.link.send(f"ROUT:CLOS:EXCL (@{slot}{position:02d})" if position else f"ROUT:OPEN {channels}")
        closed = self.link.parse(self.link.query(f"ROUT:CLOS? {channels}"), self.positions)
        if list(closed) != [each == position for each in range(1, self.positions + 1)]:
            raise InstrumentError(
                "instrument_error", f"{self.link.name} did not switch slot {slot} as told. Check the card."
            )
