import base64
import re
from dataclasses import replace

import pandas as pd
import pytest

from softpyra_calibration import api, calibrate
from softpyra_calibration.fitting.calibration import calibrate_history
from softpyra_calibration.history.periods import Selection
from softpyra_calibration.report import render
from softpyra_calibration.screening.cases import Screening
from softpyra_calibration.screening.faulty_periods import FaultyPeriod

MARKUP = '</title><script>document.title = 1</script><img src=x> & "$a_b$" ' + "long" * 40


def words_of(calibration, folder):
    calibration.save_report(folder / "site.html")
    page = (folder / "site.html").read_text(encoding="utf-8")
    return " ".join(re.sub("<[^>]*>", " ", page.partition("<body>")[2]).split())


def test_plain_words_come_first_with_the_figures_of_the_best_model(wageningen_calibration, tmp_path):
    words, scores = words_of(wageningen_calibration, tmp_path), wageningen_calibration.scores
    best, top = scores.iloc[0], words.partition("What the station will use")[0]
    assert f"chosen model is {best['model']} " in top
    assert f"for a day ±{best['rmse_mj_m2']:.1f} " in top
    assert f"for a month ±{best['monthly_rmse_mj_m2']:.2f} " in top
    assert f"{100 - 100 * best['ratio_to_fao56']:.0f} % less error" in top
    allen = scores.set_index("model").loc["allen"]
    assert f"allen H/H0 = a √ΔT a = {allen['coefficients']['a']:.4g} {allen['count']}" in words
    for heading in ("Day by day", "Measured against estimated", "Residuals", "Jun to Aug", "By month", "left out"):
        assert heading in words


def test_twelve_means_promise_nothing_for_a_day(wageningen_months, tmp_path):
    words = words_of(calibrate(wageningen_months, latitude_deg=51.97, monthly=True), tmp_path)
    assert "for a day Not known" in words
    assert f"Jul {wageningen_months['radiation_mj_m2'][6]:.2f}" in words
    assert "The series" not in words


def test_monthly_means_of_days_have_a_series(wageningen, tmp_path):
    calibration = calibrate(wageningen[:365], latitude_deg=51.97, monthly=True, models="allen")
    assert "Month by month" in words_of(calibration, tmp_path)


def test_an_atlas_is_shown_beside_the_estimates_with_no_claim_of_error(wageningen, wageningen_months, tmp_path):
    sources = [wageningen[:365].drop(columns="radiation_mj_m2"), wageningen_months[["month", "radiation_mj_m2"]]]
    words = words_of(calibrate(sources, latitude_deg=51.97), tmp_path)
    assert "against twelve monthly means" in words and "not known for this site" in words
    assert f"Jul {wageningen_months['radiation_mj_m2'][6]:.2f}" in words
    assert "±" not in words


@pytest.fixture(scope="module")
def page(wageningen_csv, tmp_path_factory):
    """A report with markup wherever a user's file can put text."""
    history = api.history_of(wageningen_csv, {"latitude_deg": 51.97})
    texts = {"sources": (MARKUP,), "notes": (MARKUP,), "warnings": (MARKUP,), "skipped": {MARKUP: 2}}
    outcome = calibrate_history(replace(history, radiation_from=MARKUP, **texts), Selection(), ["allen", "network"])
    period = FaultyPeriod(*pd.to_datetime(["1996-03-01", "1996-05-01"]).date, "drift", MARKUP)
    path = tmp_path_factory.mktemp("report") / "site.html"
    path.write_text(render(replace(outcome, screening=Screening({}, [period]))), encoding="utf-8")
    return path.as_uri()


def test_in_a_browser_it_is_legible_at_desk_and_phone_width_and_prints(browser, page):
    for width in (1280, 360):
        metrics = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        browser.get(page)
        assert browser.execute_script("return document.documentElement.scrollWidth") <= width
        scales = browser.execute_script("return [...document.images].map(each => each.width / each.naturalWidth)")
        assert len(scales) == 5 and all(0.7 < scale < 1.4 for scale in scales)
        assert browser.execute_script("return performance.getEntriesByType('resource')") == []
        assert browser.get_log("browser") == []

    assert browser.title.endswith(MARKUP)
    assert browser.execute_script("return document.scripts.length") == 0
    assert browser.execute_script("return document.body.textContent").count(MARKUP) == 6

    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {**metrics, "width": 673})  # A4, less its margins
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 673
    pdf = base64.b64decode(browser.print_page())
    assert 2 <= len(re.findall(rb"/Type /Page\b", pdf)) <= 6
