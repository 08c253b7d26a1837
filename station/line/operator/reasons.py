"""A tile's reasons. English shows the stored messages, and other languages are built from the codes."""

from collections.abc import Mapping, Sequence

from analytics.metrics import METRICS
from station.core.language.phrases import Phrase, in_other_languages, listing, say, sentences
from station.core.recipe.limit import Limit
from station.core.specification import Reading, Specification
from station.core.verdict import Reason

_CONTACT_LOST = say("Contact broke during the test. Take the cell out and scan it again.")
_CHECK_THE_CYCLER = say("The pulse was not as it should be. Check the cycler, and scan the cell again.")
_DISTURBED = say("The measurement was disturbed. Scan the cell again. If this repeats, tell QA.")
_NO_ANSWER = say("An instrument did not answer properly. Scan the cell again. If this repeats, tell QA.")
_WRONG_SET_UP = say("An instrument is not set up for this test. Tell QA.")
_UNSAFE = say("The current may still be on. Press the emergency stop, and take the cell out.")
_NO_VALUE = say("The test gave no valid value. Test the cell again. If this repeats, set it aside for QA.")
_NOT_GRADED = say("No approved limits have graded this cell. Set it aside for QA.")
_NO_TEMPERATURE = say("No temperature was measured. Check the probe.")
_OTHER_TEMPERATURE = say(
    "The cell's temperature is out of range. Let it reach room temperature, and scan it again."
)

MESSAGES: Mapping[str, Phrase] = {
    # Before the pulse.
    "open_contact": say("No contact. Take the cell out and scan it again."),
    "unsteady_contact": say("Unsteady contact. Take the cell out and scan it again."),
    "reversed_cell": say("The cell is reversed. Turn it round and scan it again."),
    "cell_moved": say(
        "The voltage changed. Take the cell out, check that it is the one scanned, and scan it again."
    ),
    "still_relaxing": say("The cell is still relaxing. Let it rest for 10 minutes and scan it again."),
    "too_cold": say("The cell is too cold. Let it reach room temperature and scan it again."),
    "too_hot": say("The cell is too warm. Let it reach room temperature and scan it again."),
    **dict.fromkeys(("other_temperature", "uncalibrated_temperature"), _OTHER_TEMPERATURE),
    **dict.fromkeys(("no_temperature", "open_probe"), _NO_TEMPERATURE),
    **dict.fromkeys(
        ("overload_reading", "excess_noise", "impossible_acir", "no_response"),
        say("The reading is not valid. Check the sense leads, and scan the cell again."),
    ),
    # In the pulse and the rest.
    **dict.fromkeys(("contact_lost_in_pulse", "contact_lost_in_rest"), _CONTACT_LOST),
    "sense_bounce": say("A sense contact bounced. Clean the contacts, and scan the cell again."),
    "no_current": say("No current flowed. Check the fuse and the leads, and scan the cell again."),
    **dict.fromkeys(("wrong_current", "pulse_cut_short", "pulse_overran"), _CHECK_THE_CYCLER),
    **dict.fromkeys(("relay_step", "crosstalk", "rest_cut_short", "sample_timing"), _DISTURBED),
    "voltage_floor": say("The voltage fell to the safety limit, which ended the pulse."),
    "stopped": say("The test was stopped."),
    "interrupted": say("The station stopped during this test. Scan the cell again."),
    # The instruments and the software.
    **dict.fromkeys(
        ("late_reply", "garbled_reply", "dropped_link", "instrument_error", "buffer_overflow"), _NO_ANSWER
    ),
    **dict.fromkeys(
        ("slow_edge", "small_signal", "beyond_ratings", "wrong_instrument", "unknown_model", "in_use"),
        _WRONG_SET_UP,
    ),
    "voltmeter_gain": say("The voltmeter and the cycler disagree. Tell QA."),
    **dict.fromkeys(("stuck_relay", "unconfirmed_off"), _UNSAFE),
    "software_error": say("The software failed. Scan the cell again."),
    # Grading.
    **dict.fromkeys(("unsound_fit", "no_value", "no_trace"), _NO_VALUE),
    **dict.fromkeys(("no_limits", "not_graded"), _NOT_GRADED),
    "other_charge": say("The limits were set at another state of charge. Tell QA."),
    **dict.fromkeys(("regraded", "specified"), say("It was graded later, by newer limits.")),
    # Decisions and findings.
    "override": say("QA has decided this verdict."),
    "voided": say("QA has voided this test. Test the cell again."),
    "moved": say("The cell was moved to another batch."),
    "failed_by_qa": say("QA has failed this cell."),
    "failed_other_test": say("It failed another test."),
    "batch_held": say("The cell passed, but its batch is held. Set it aside for QA."),
    "batch_rejected": say("The cell passed, but its batch is rejected. Set it aside for QA."),
    "dead": say("The cell is reported as dead. Set it aside for QA."),
    "damaged": say("The cell is damaged. Set it aside for QA."),
    "outside_limits": say("One of its readings is outside the batch's limits. Set it aside for QA."),
    "leaking": say("The cell is reported as leaking. Set it aside for QA."),
    "rejected_by_supplier": say("The supplier has rejected this cell. Set it aside for QA."),
    "failure_lost": say("The cell may have failed a test whose record was lost. Set it aside for QA."),
    "rejected_in_table": say("An imported table rejects this cell. Set it aside for QA."),
}


def tile_reason(
    reasons: Sequence[Reason],
    values: Mapping[str, Reading],
    limits: Mapping[str, Limit],
    specification: Specification | None = None,
) -> str:
    """`values` are the graded ones, with any correction applied. The specification names users' own."""
    return sentences(
        *(
            in_other_languages(
                " ".join(reason.message.split()), _by_code(reason.cause, values, limits, specification)
            )
            for reason in reasons
        )
    )


def _by_code(
    cause: str,
    values: Mapping[str, Reading],
    limits: Mapping[str, Limit],
    specification: Specification | None,
) -> Phrase:
    name, _, side = cause.rpartition("_")
    if cause in MESSAGES:
        return MESSAGES[cause]
    own = specification.characteristics.get(name) if specification else None
    value, limit = values.get(name), limits.get(name)
    if side == "defect" and isinstance(value, tuple):
        return say("{name} has a defect: {defects}.", name=own.label if own else name, defects=listing(value))
    metric = METRICS.get(name) or (own.metric if own else None)
    if metric is None or side not in ("low", "high"):
        return say("If you are unsure what to do, show QA this code: {code}.", code=cause)
    if value is None or isinstance(value, tuple):
        shown = "–"
    # The safety window fails a cell too, and is not among the limits.
    elif limit is None or limit.holds(value):
        shown = metric.show(value)
    else:
        shown = say("{value}, limit {limit}", value=limit.show_value(metric, value), limit=limit.show(metric))
    if side == "low":
        return say("{metric} is low: {value}.", metric=metric.label, value=shown)
    return say("{metric} is high: {value}.", metric=metric.label, value=shown)
