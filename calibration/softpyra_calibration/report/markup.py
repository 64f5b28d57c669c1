"""The parts that reports are made of."""

from collections.abc import Iterable, Sequence
from importlib.resources import files

from softpyra import __version__
from softpyra.markup import Html, joined, tag
from softpyra.weather import Site

__all__ = ["Html", "bullets", "joined", "page", "row", "section", "table", "tag", "tile", "warnings_box"]

_HEAD = Html(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; img-src data:; '
    "style-src 'unsafe-inline'\">"
    '<link rel="icon" href="data:,">'
)


def row(cells: Sequence[str], css: str = "") -> Html:
    return tag("tr", tag("th", cells[0], scope="row"), *(tag("td", cell) for cell in cells[1:]), css=css)


def table(headings: Sequence[str], rows: Iterable[Html], css: str = "") -> Html:
    """A table that scrolls by itself where the screen is too narrow for it."""
    head = tag("thead", tag("tr", *(tag("th", heading, scope="col") for heading in headings)))
    return tag("div", tag("table", head, tag("tbody", *rows), css=css), css="scrolls", tabindex="0")


def bullets(lines: Iterable[str]) -> Html:
    return tag("ul", *(tag("li", line) for line in lines))


def section(anchor: str, heading: str, *children: str) -> Html:
    return tag("section", tag("h2", heading), *children, id=anchor)


def tile(label: str, figure: str, unit: str, words: str) -> Html:
    return tag("div", tag("dt", label), tag("dd", tag("b", figure), f" {unit}", css="figure"), tag("dd", words))


def warnings_box(warnings: Sequence[str]) -> Html:
    if not warnings:
        return tag("p", "There are no warnings.", css="clear")
    return tag("div", tag("h3", "Warning" if len(warnings) == 1 else "Warnings"), bullets(warnings), css="warnings")


def _place(site: Site) -> str:
    place = [f"{abs(site.latitude_deg):g}° {'S' if site.latitude_deg < 0 else 'N'}"]
    if site.longitude_deg is not None:
        place.append(f"{abs(site.longitude_deg):g}° {'W' if site.longitude_deg < 0 else 'E'}")
    if site.elevation_m is not None:
        place.append(f"{site.elevation_m:g} m")
    return ", ".join(place)


def page(heading: str, sources: Sequence[str], site: Site, period: str, sections: Iterable[Html], footer: str) -> str:
    """A page that needs no other file."""
    body = tag(
        "body",
        tag("header", tag("h1", heading), tag("p", " · ".join([", ".join(sources), _place(site), period]))),
        tag("main", *sections),
        tag("footer", f"softpyra {__version__} · {footer}"),
    )
    style = tag("style", Html(files(__package__).joinpath("page.css").read_text(encoding="utf-8")))
    title = tag("title", f"{heading}: {', '.join(sources)}")
    return f"<!DOCTYPE html>\n{tag('html', tag('head', _HEAD, title, style), body, lang='en')}\n"
