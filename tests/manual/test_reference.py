"""The manual names all that a user can type or read, and its links lead somewhere."""

import argparse
import ast
import json
import re
from importlib import import_module, resources
from pathlib import Path

import pytest

import softpyra
import softpyra_calibration
from softpyra import inputs, outputs
from softpyra.arguments import parser

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "deploy" / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
CODE = re.compile(r"```.*?```|`[^`]+`", re.DOTALL)


def named_in(*patterns):
    """The words that these pages set as code."""
    text = "\n".join(path.read_text(encoding="utf-8") for pattern in patterns for path in ROOT.glob(pattern))
    return set(re.findall(r"[\w-]+", " ".join(CODE.findall(text))))


def config_keys():
    """Each table's keys are the arguments of its call to `allow`."""
    for path in (ROOT / "edge").rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call) and getattr(call.func, "attr", "") == "allow":
                module = import_module(".".join(path.relative_to(ROOT / "edge").with_suffix("").parts))
                for argument in call.args:
                    if isinstance(argument, ast.Constant):
                        yield argument.value
                    elif isinstance(getattr(argument, "value", None), ast.Name):
                        yield from getattr(module, argument.value.id, ())


def fields_of(schema):
    if isinstance(schema, dict):
        yield from schema.get("properties", ())
    for part in schema.values() if isinstance(schema, dict) else schema if isinstance(schema, list) else ():
        yield from fields_of(part)


def test_every_command_and_flag_is_in_the_reference():
    [commands] = (each for each in parser()._actions if isinstance(each, argparse._SubParsersAction))
    flags = {
        action.option_strings[0]
        for each in commands.choices.values()
        for action in each._actions[1:]
        if action.option_strings
    }
    assert len(flags) > 30
    assert {*commands.choices, *flags} - named_in("docs/reference/*.md") == set()


def test_every_config_key_is_in_the_reference():
    keys = {*config_keys(), *inputs.TYPES, *(kind.table for kind in outputs.KINDS)}
    assert len(keys) > 70
    assert keys - named_in("docs/reference/*.md") == set()


def test_every_field_is_in_the_reference():
    fields = set(fields_of(json.loads(resources.files("softpyra").joinpath("records.schema.json").read_text())))
    assert len(fields) > 40
    assert fields - named_in("docs/reference/*.md") == set()


def test_every_public_name_is_in_the_reference():
    assert {*softpyra.__all__, *softpyra_calibration.__all__} - named_in("docs/reference/python.md") <= {"__version__"}


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.+)$", re.sub(r"(?s)```.*?```", "", page.read_text(encoding="utf-8")))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    broken = []
    for link in re.findall(r'(?:\]\(|src=")(?!http)([^)"]+)', page.read_text(encoding="utf-8")):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            broken.append(link)
    assert broken == []
