import re
from pathlib import Path

import pytest

from instruments.sim.faults import Fault
from station.core.language.catalogues import translated
from station.core.recipe.limit import Limit
from station.core.verdict import Reason
from station.line.operator.reasons import MESSAGES, tile_reason
from station.line.simulation.trainer import FAULT_NAMES
from station.store.decisions import FindingCode

ROOT = Path(__file__).parents[4]
LIMITS = {"r_pulse_ohm": Limit(min=0.0075, max=0.013), "ocv_v": Limit(min=2.0)}


@pytest.mark.parametrize(
    ("causes", "german"),
    [
        (["r_pulse_ohm_high"], "R_pulse ist zu hoch: 14.20 mΩ, Grenze 7.5–13 mΩ."),
        (["ocv_v_low"], "OCV ist zu niedrig: 2.900 V."),
        (["tau1_s_low"], "τ₁ ist zu niedrig: –."),
        (
            ["failed_other_test", "stopped"],
            "Sie hat eine andere Prüfung nicht bestanden. Die Prüfung wurde gestoppt.",
        ),
        (["brand_new"], "Im Zweifel der QS diesen Code zeigen: brand_new."),
        ([], ""),
    ],
)
def test_a_reason_is_its_stored_message_in_english_and_is_built_from_its_code_otherwise(causes, german):
    reasons = [Reason(cause, "As\nstored.") for cause in causes]
    reason = tile_reason(reasons, {"r_pulse_ohm": 0.0142, "ocv_v": 2.9}, LIMITS)
    assert (reason, translated(reason, "de")) == (" ".join(["As stored."] * len(causes)), german)


def test_every_cause_of_the_bench_and_every_finding_has_a_message_and_every_exercise_a_name():
    sources = [path for folder in ("instruments", "station/line") for path in (ROOT / folder).rglob("*.py")]
    made = r'(?:Reason|InstrumentError|_failure)\(\s*"([a-z_]+)",'
    causes = {cause for path in sources for cause in re.findall(made, path.read_text(encoding="utf-8"))}
    assert len(causes) > 25
    assert sorted({*causes, *Fault, *FindingCode} - MESSAGES.keys()) == []
    assert FAULT_NAMES.keys() == set(Fault)
