"""The measurement faults that the virtual bench can plant."""

from enum import StrEnum


class Fault(StrEnum):
    OPEN_CONTACT = "open_contact"
    CONTACT_LOST_IN_PULSE = "contact_lost_in_pulse"
    CONTACT_LOST_IN_REST = "contact_lost_in_rest"
    REVERSED_CELL = "reversed_cell"
    NO_CURRENT = "no_current"
    WRONG_CURRENT = "wrong_current"
    PULSE_CUT_SHORT = "pulse_cut_short"
    OVERLOAD_READING = "overload_reading"
    BUFFER_OVERFLOW = "buffer_overflow"
    LATE_REPLY = "late_reply"
    GARBLED_REPLY = "garbled_reply"
    DROPPED_LINK = "dropped_link"
    INSTRUMENT_ERROR = "instrument_error"
    EXCESS_NOISE = "excess_noise"
    STILL_RELAXING = "still_relaxing"
    SENSE_BOUNCE = "sense_bounce"
    VOLTMETER_GAIN = "voltmeter_gain"
    STUCK_RELAY = "stuck_relay"
