"""HTML in which every string is text unless this module made it."""

from collections.abc import Iterable

# Not html.escape: importing it loads a table of every named character, which a station has no use for.
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&#x27;"})


class Html(str):
    """Markup that is already safe."""


def escape(text: str) -> str:
    return text.translate(_ESCAPES)


def tag(name: str, *children: str, css: str = "", **attributes: str) -> Html:
    pairs = {"class": css, **attributes}
    opening = name + "".join(f' {key}="{escape(value)}"' for key, value in pairs.items() if value)
    if name in ("img", "source"):
        return Html(f"<{opening}>")
    return Html(f"<{opening}>{joined(children)}</{name}>")


def joined(parts: Iterable[str]) -> Html:
    return Html("".join(part if isinstance(part, Html) else escape(part) for part in parts))
