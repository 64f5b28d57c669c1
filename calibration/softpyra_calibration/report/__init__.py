"""A calibration as one self-contained page, for the screen and for paper."""

from importlib.resources import files

from softpyra import __version__
from softpyra_calibration.fitting.calibration import Outcome
from softpyra_calibration.report import evidence, findings
from softpyra_calibration.report.markup import Html, tag

_HEAD = Html(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; img-src data:; '
    "style-src 'unsafe-inline'\">"
    '<link rel="icon" href="data:,">'
)


def render(outcome: Outcome) -> str:
    # A site anchored on an atlas has no measurements to compare models on.
    compared = [evidence.models(outcome), evidence.agreement(outcome)] if outcome.candidates else []
    document = outcome.document
    body = tag(
        "body",
        findings.header(outcome),
        tag(
            "main",
            findings.findings(outcome),
            evidence.ladder(outcome),
            evidence.series(outcome),
            *compared,
            evidence.by_month(outcome),
            evidence.left_out(outcome),
        ),
        tag("footer", f"softpyra {__version__} · coefficients {document['checksum']} · data {document['data_digest']}"),
    )
    style = tag("style", Html(files(__name__).joinpath("page.css").read_text(encoding="utf-8")))
    title = tag("title", f"Solar radiation calibration: {', '.join(outcome.history.sources)}")
    return f"<!DOCTYPE html>\n{tag('html', tag('head', _HEAD, title, style), body, lang='en')}\n"
