"""A calibration as one self-contained page, for the screen and for paper."""

from softpyra_calibration.fitting.calibration import Outcome
from softpyra_calibration.fitting.summary import period_text
from softpyra_calibration.report import evidence, findings
from softpyra_calibration.report.markup import page


def render(outcome: Outcome) -> str:
    # A site anchored on an atlas has no measurements to compare models on.
    compared = [evidence.models(outcome), evidence.agreement(outcome)] if outcome.candidates else []
    document = outcome.document
    sections = [
        findings.findings(outcome),
        evidence.ladder(outcome),
        evidence.series(outcome),
        *compared,
        evidence.by_month(outcome),
        evidence.left_out(outcome),
    ]
    return page(
        "Solar radiation calibration",
        outcome.history.sources,
        outcome.cases.site,
        period_text(document["period"], outcome.monthly),
        sections,
        f"coefficients {document['checksum']} · data {document['data_digest']}",
    )
