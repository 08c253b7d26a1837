"""The assessment of batches, in plain sentences. Holds, pages, reports and the command line share them."""

import math
from collections.abc import Sequence

from analytics.quality.analysis import Analysis
from analytics.quality.anomalies.causes import can_name_causes
from analytics.quality.assessment import (
    Assessment,
    BatchAssessment,
    Cause,
    Judgement,
    Pattern,
    lead_of,
    median_pattern,
)
from analytics.quality.screening import LEAST_BATCHES, LEAST_CELLS
from station.quality.wording.phrases import counted, listed, metric_of, named, sentence
from station.quality.wording.statistics import about_confounding

Alike = Sequence[BatchAssessment]
"""One batch, or several that were judged alike."""

DATA_NEEDED = f"That takes {LEAST_BATCHES} batches at a like charge, with {LEAST_CELLS} sound cells each."
NOT_HELD = "The station does not hold it. Look at its pattern before you release it."
NO_TEMPERATURE = "No temperature was measured, so its effect could not be taken out."
_POINTER = "This is a pointer, tried on physics models only."
JUDGEMENTS = {
    Judgement.NORMAL: "Normal",
    Judgement.ANOMALOUS: "Anomalous",
    Judgement.EXPLAINED: "Explained",
    Judgement.NOT_COMPARABLE: "Not comparable",
    Judgement.UNJUDGED: "Not enough data",
}
_SHARP_BATCHES = 12
_CAUSES = {
    Cause.OHMIC: "an ohmic resistance, such as a weld or a contact: R₀ moved, and the relaxation did not",
    Cause.INTERFACE: "the electrode interface: the fast mode moved, and the slow ones did not",
    Cause.DIFFUSION: "diffusion in the particles: the slow resistances moved far more than their τ",
    Cause.ELECTROLYTE: "the electrolyte: R₀ or the slow time constants moved, and the fast mode did not",
}


def about_assessment(analysis: Analysis) -> list[list[str]]:
    """A paragraph for each kind of batch that is not normal, the anomalous ones first."""
    assessment = analysis.assessment
    paragraphs = [] if assessment.anomalous or assessment.unproven else [about_no_anomaly(assessment)]
    others = map(assessment.judged_as, (Judgement.NOT_COMPARABLE, Judgement.EXPLAINED))
    for batches in (assessment.anomalous, assessment.unproven, *others):
        for alike in assessment.alike(batches):
            paragraphs.append([f"{headline(assessment, alike)}.", *explanation(assessment, alike)])
            if batches is assessment.anomalous:
                paragraphs[-1] += about_confounding(analysis, [batch.batch for batch in alike], in_brief=True)
    return paragraphs


def headline(assessment: Assessment, alike: Alike) -> str:
    concluded = conclusion(assessment, alike).removesuffix(".")
    return sentence(
        f"{subject(alike)} {'is' if len(alike) == 1 else 'are'} {concluded[0].lower()}{concluded[1:]}"
    )


def data_needed(assessment: Assessment) -> str:
    if assessment.metrics == ("ocv_v",):
        return "A batch's OCV tells only its charge: that takes a resistance or a time constant too."
    return DATA_NEEDED


def about_no_anomaly(assessment: Assessment) -> list[str]:
    if not assessment.compared:
        return [f"Not enough data to compare batches. {data_needed(assessment)}"]
    cleared = len(assessment.judged_as(Judgement.NORMAL, Judgement.EXPLAINED))
    found = f"None of {cleared:,} batches stands clear of the others, on any metric."
    return [found + _weakness(assessment)]


def caveats(analysis: Analysis) -> list[str]:
    assessment, found = analysis.assessment, []
    if untested := analysis.untested_batches:
        found.append(
            f"Every test of {named('batch', untested)} is a RETEST, so nothing is known of those cells."
        )
    if not assessment.compared:
        return found
    batches = assessment.batches.values()
    if small := [
        batch.batch for batch in batches if batch.judgement is Judgement.UNJUDGED and not batch.pattern
    ]:
        found.append(f"Not enough data to judge {named('batch', small)}. {data_needed(assessment)}")
    if unmeasured := [batch.batch for batch in batches if batch.temperature is None]:
        where = "" if len(unmeasured) == len(batches) else f" in {named('batch', unmeasured)}"
        found.append(
            f"No temperature was measured{where}, so a cold or warm batch can't be told from a bad one."
        )
    if assessment.released:
        found.append(f"New batches were also judged against the {assessment.released:,} released ones.")
    if any(map(analysis.testers.named, assessment.metrics)):
        found.append("The testers' biases were taken out first, so no batch is blamed for them.")
    return found


def about_outliers(assessment: Assessment) -> str | None:
    outliers = int(assessment.outliers.rows.sum())
    return (
        f"Outliers, which stand apart from their own batch: {counted(outliers, 'cell')}."
        if outliers
        else None
    )


def subject(alike: Alike) -> str:
    return named("batch", [batch.batch for batch in alike])


def conclusion(assessment: Assessment, alike: Alike) -> str:
    """The judgement, and the one fact behind it."""
    first = alike[0]
    judgement = JUDGEMENTS[first.judgement]
    match first.judgement:
        case Judgement.ANOMALOUS:
            return f"{judgement}: {what_moved(alike)}."
        case Judgement.EXPLAINED:
            return f"{judgement} by {first.cause}: {_tested_at(alike)}."
        case Judgement.NOT_COMPARABLE:
            return f"{judgement}: {_tested_at(alike)}."
        case Judgement.NORMAL:
            others = f"the other {assessment.compared - 1:,} batches"
            return f"{judgement}: it does not stand clear of {others}, on any metric.{_weakness(assessment)}"
    if first.pattern:
        return f"In doubt: {what_moved(alike)}, but there are too few batches to be sure."
    return f"{judgement} to judge this batch. {data_needed(assessment)}"


def what_moved(alike: Alike) -> str:
    """A batch with bad cells is told by its median and their count, since its mean describes no cell."""
    lead, bad = str(lead_of(alike)), [batch.bad_cells for batch in alike if batch.bad_cells]
    label, typical = metric_of(lead).label, median_pattern([batch.pattern for batch in alike]).get(lead)
    cells = counted(sum(batch.cells for batch in alike), "cell")
    if typical and not alike[0].rests_on_bad_cells:
        off = _off_in_each([batch.pattern[lead].pct for batch in alike if lead in batch.pattern])
        if outliers := sum(batch.outliers for batch in alike):
            return f"the median {label} is {off}, with {counted(outliers, 'outlier')} in {cells}"
        return f"{label} is {off}"
    side, count = "high" if bad[0].high else "low", sum(each.count for each in bad)
    found = f"{label} is far too {side} in {count:,} of {cells}"
    return f"{found}, and the median is {_off(typical.pct)}" if typical else found


def explanation(assessment: Assessment, alike: Alike) -> list[str]:
    match alike[0].judgement:
        case Judgement.ANOMALOUS:
            return [*_about_pattern(alike), about_cause(assessment, alike)]
        case Judgement.EXPLAINED | Judgement.NOT_COMPARABLE:
            return [about_conditions(alike)]
    if alike[0].judgement is Judgement.UNJUDGED and alike[0].pattern:
        return [*_about_pattern(alike), NOT_HELD]
    return []


def about_cause(assessment: Assessment, alike: Alike) -> str:
    cause = alike[0].cause
    if cause is Cause.CHARGE:
        return "Those cells rest far below the others, as cells do that have lost charge."
    if cause in _CAUSES:
        return f"The pattern points to {_CAUSES[cause]}. {_POINTER}"
    if not can_name_causes(assessment.metrics):
        return "The cause is unknown: telling causes apart takes R₀ and the τ and R of three modes."
    return "The cause is unknown: the pattern fits none that PulseQC knows."


def about_conditions(alike: Alike) -> str:
    first, pattern = alike[0], median_pattern([batch.pattern for batch in alike])
    if first.judgement is Judgement.EXPLAINED:
        if len(alike) > 1:
            return f"They differ by what {first.cause} does to the normal batches, so they are not held."
        lead = str(first.lead)
        return (
            f"As measured, {metric_of(lead).label} is {_off(pattern[lead].measured_pct)}; with {first.cause} "
            f"taken out, it is {_off(pattern[lead].pct)}. So the batch is not held."
        )
    if first.cause is Cause.TEMPERATURE:
        return (
            "The other batches don't show what that temperature does, so this is neither held nor known to "
            "be good. Test a few of the cells again at the usual temperature."
        )
    return (
        "The effect of charge can't be extrapolated, so this is neither held nor known to be good. Ask the "
        "supplier what charge it was shipped at."
    )


def _about_pattern(alike: Alike) -> list[str]:
    pattern = median_pattern([batch.telling_pattern for batch in alike])
    whole, lead, found = not alike[0].rests_on_bad_cells, str(lead_of(alike)), []
    if moved := _moved(pattern):
        found.append(f"{'What moved' if whole else 'In the bad cells'}: {moved}.")
    if lead in pattern and abs(pattern[lead].measured_pct - pattern[lead].pct) >= 2:
        measured = f"{metric_of(lead).label} is {_off(pattern[lead].measured_pct)}"
        found.append(f"That is with temperature and charge taken out. As measured, {measured}.")
    return found


def _moved(pattern: Pattern) -> str:
    moved = sorted(
        (name for name in pattern if pattern[name].moved), key=lambda name: -abs(pattern[name].pct)
    )
    return listed(f"{metric_of(name).label} is {_off(pattern[name].pct)}" for name in moved)


def _off(pct: float) -> str:
    if pct >= 100:
        return f"{1 + pct / 100:.1f} times normal"
    return "within 1 % of normal" if abs(pct) < 1 else f"{abs(pct):.0f} % {'low' if pct < 0 else 'high'}"


def _off_in_each(pcts: Sequence[float]) -> str:
    least, most = (_off(pct) for pct in (min(pcts, key=abs), max(pcts, key=abs)))
    if least == most:
        return most
    number, _, words = least.partition(" ")
    return f"{number if most.endswith(words) else least} to {most}"


def _tested_at(alike: Alike) -> str:
    is_charge = alike[0].cause is Cause.CHARGE
    verb, unit, places = ("resting", "V", 3) if is_charge else ("tested", "°C", 1)
    known = [each for batch in alike if (each := batch.ocv if is_charge else batch.temperature)]
    shown = [f"{value:.{places}f}" for value in sorted({round(each.value, places) for each in known})]
    text = f"{verb} at {listed(shown) if len(shown) <= 3 else f'{shown[0]} to {shown[-1]}'} {unit}"
    usual = " to ".join(dict.fromkeys(f"{end:.{places}f}" for end in (known[0].lowest, known[0].highest)))
    return (
        f"{text}, against {usual} {unit} for the normal batches" if math.isfinite(known[0].lowest) else text
    )


def _weakness(assessment: Assessment) -> str:
    """What must follow any word that a batch is not anomalous."""
    return " With so few batches, a mild anomaly would not." if assessment.compared < _SHARP_BATCHES else ""
