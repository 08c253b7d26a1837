"""A cycler and its power relays: all that can put current through a cell, and the ways to make it safe."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from instruments.errors import InstrumentError, UnsafeError
from instruments.lanes.claims import Claims, Vet
from instruments.roles import Cycler, Instrument, Switch

_TRIES_TO_MAKE_SAFE = 3


class PowerStage:
    """For one thread at a time."""

    def __init__(self, lane: str, cycler: Cycler, switch: Switch | None, vet: Vet) -> None:
        self._lane, self.cycler, self.switch = lane, cycler, switch
        self.claims = Claims(vet)
        self.ready = False
        self.why_locked = ""
        """Set when making it safe has failed, until that succeeds. Any thread may read it."""
        self._may_be_live = False
        """True from arming until the output has been read back as off."""
        self._relay_may_be_closed = False
        """True from the closing of a power relay until all have been read back as open."""

    def assume_the_worst(self) -> None:
        """For a lane whose last station died in a test."""
        self._may_be_live, self._relay_may_be_closed = True, self.switch is not None

    def open(self) -> None:
        self.ready = False
        if not self._is_in_doubt:
            self.claims.connect(self.cycler)
        self.switch_off()
        if self.switch:
            if not self._is_in_doubt:
                self.claims.connect(self.switch)
            self._open_relays(self.switch, self.switch.open_all)
        self.ready = True

    def close(self) -> None:
        try:
            if self._is_in_doubt:
                self._make_safe()
        finally:
            self.ready = False
            self.claims.release()

    @contextmanager
    def left_safe(self) -> Iterator[None]:
        # A power cycle since the last test would have put the cycler back in its draining off state.
        self.switch_off()
        self._may_be_live = True
        try:
            yield
        finally:
            self._make_safe()

    def close_relay(self, position: int) -> None:
        """Within `left_safe`, before the cycler is fired."""
        if self.switch:
            self._relay_may_be_closed = True
            self.switch.select_power(position)

    def switch_off(self) -> None:
        """Returns only once the output has been read back as off and high-impedance."""

        def attempt() -> None:
            self.cycler.switch_off()
            if not self.cycler.is_off():
                raise InstrumentError("unconfirmed_off", "It still reads as on")
            self._may_be_live = False

        self._may_be_live = True
        if problem := self._insist(self.cycler, attempt):
            raise self._locked(
                "unconfirmed_off",
                "its output can't be confirmed off. Press the emergency stop or switch the output off "
                f"by hand, then take the cell out. ({problem}.)",
            )

    @property
    def _is_in_doubt(self) -> bool:
        return self._may_be_live or self._relay_may_be_closed

    def _make_safe(self) -> None:
        try:
            self.switch_off()
        finally:
            # With the output in doubt, the relay stays as it is: it must never switch under current.
            if self.switch and self._relay_may_be_closed and not self._may_be_live:
                self._open_relays(self.switch, partial(self.switch.select_power, None))

    def _open_relays(self, switch: Switch, open_them: Callable[[], None]) -> None:
        def attempt() -> None:
            open_them()
            self._relay_may_be_closed = False

        self._relay_may_be_closed = True
        if problem := self._insist(switch, attempt):
            raise self._locked(
                "stuck_relay",
                "a power relay can't be confirmed open. "
                f"Press the emergency stop, take the cell out, and put none in. ({problem}.)",
            )

    def _locked(self, cause: str, why: str) -> UnsafeError:
        self.why_locked = f"Lane {self._lane} is LOCKED: {why}"
        return UnsafeError(cause, self.why_locked)

    def _insist(self, instrument: Instrument, attempt: Callable[[], None]) -> str | None:
        """Gives the last problem, if every try failed. No exception skips a try: Ctrl-C is put off."""
        problem, interruption = None, None
        for _ in range(_TRIES_TO_MAKE_SAFE):
            try:
                if not instrument.link.is_open:
                    self.claims.connect(instrument)
                attempt()
                problem = None
                break
            except BaseException as error:
                problem = str(error).rstrip(".") or type(error).__name__
                if not isinstance(error, InstrumentError):
                    instrument.link.close()
                if not isinstance(error, Exception):
                    interruption = error
        if not self._is_in_doubt:
            self.why_locked = ""
        if problem:
            self.ready = False
        elif interruption:
            raise interruption
        return problem
