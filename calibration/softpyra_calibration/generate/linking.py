"""Join C definitions into one file: those that the public functions need, each after what it uses."""

import re
from collections.abc import Iterable

# In the order of the file's parts.
_KINDS = (
    r"#define (\w+)",
    r"(?:typedef (?:struct|enum) \{.*\} |typedef \w+ \(\*)(\w+)",
    r"static const \w+ (\w+)\[",
    r"[\w *]+?(\w+)\(",
)
_COMMENT = re.compile(r"/\*.*?\*/\s*", re.DOTALL)


def definitions_in(template: str) -> list[str]:
    """A template has a blank line before each definition. Its first comment is about the template itself."""
    return re.split(r"\n\n(?=\S)", template.strip())[1:]


def link(definitions: Iterable[str]) -> str:
    """A later definition of a name replaces an earlier one. Compilers warn of unused code, so none is kept."""
    found: dict[str, tuple[int, str, list[str]]] = {}
    for text in definitions:
        code = _COMMENT.sub("", text)
        matches = ((kind, re.match(pattern, code, re.DOTALL)) for kind, pattern in enumerate(_KINDS))
        kind, name = next((kind, match[1]) for kind, match in matches if match)
        words = re.findall(r"(?<![\w.])(?<!->)[A-Za-z_]\w*", code)
        members = re.findall(r"\w+", code) if code.startswith("typedef enum") else []
        found |= dict.fromkeys([name, *filter(str.isupper, members)], (kind, text, words))
    seen, needed = set(), []

    def need(name: str) -> None:
        if name in found and found[name][1] not in seen:
            seen.add(found[name][1])
            for word in found[name][2]:
                need(word)
            needed.append(found[name][:2])

    for name in found:
        if name.startswith("softpyra_"):
            need(name)
    needed.sort(key=lambda each: each[0])
    return "".join("\n" * ("\n" in text) + text + "\n" for _, text in needed)
