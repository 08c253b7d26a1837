import json
from dataclasses import replace

import numpy as np
import pytest

from analytics.pulse_fit import fit_pulses
from analytics.pulse_result import FitSettings, PulseFit
from station.core.errors import InputError
from station.quality.charts.fit import fit_chart, save_fit_plot
from tests.support.cells import circuit_trace

SETTINGS = FitSettings()


@pytest.fixture(scope="module")
def pulse():
    trace = circuit_trace()
    return "Cell 7", trace, fit_pulses([trace], SETTINGS)[0]


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<svg")])
def test_the_extension_gives_the_format(tmp_path, pulse, name, start):
    save_fit_plot([pulse], SETTINGS, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_page_shows_data_fit_modes_and_residual_and_keeps_titles_as_text(tmp_path, pulse):
    unfitted = ("<script>alert(1)</script>", pulse[1], PulseFit({}, ("missing_samples",)))
    save_fit_plot([pulse, unfitted], SETTINGS, tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    for words in ("Cell 7", "Measured", "Fit", "τ₃ = 15 s", "Residual (mV)", "missing samples", "&lt;script"):
        assert words in page
    assert "<script" not in page


def test_thinning_keeps_a_spike(pulse):
    _, trace, fit = pulse
    spiked = replace(trace, voltage_v=np.where(trace.time_s == 30.005, 3.7125, trace.voltage_v))
    spec = json.dumps(fit_chart(spiked, fit.values, SETTINGS).to_dict())
    assert '"y": 3.7125' in spec
    assert len(spec) < 100_000


def test_thinning_does_not_split_noise_into_two_bands(pulse):
    _, trace, fit = pulse
    noisy = replace(
        trace, voltage_v=trace.voltage_v + np.random.default_rng(0).normal(0, 1e-3, trace.time_s.size)
    )
    points = fit_chart(noisy, fit.values, SETTINGS).vconcat[2].layer[0].data["values"]
    # Of the two extremes of 100 samples, next to none lies within one σ.
    assert np.mean([abs(each["y"]) < 1 for each in points if each["x"] > 10]) > 0.15


def test_an_unknown_format_is_refused(tmp_path, pulse):
    with pytest.raises(InputError, match=r"\.png, \.svg"):
        save_fit_plot([pulse], SETTINGS, tmp_path / "a.gif")
