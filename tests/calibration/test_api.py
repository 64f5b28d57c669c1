"""docs/python.md is the contract."""

import re
import shutil
from pathlib import Path

import softpyra
import softpyra_calibration

PAGE = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")


def test_the_page_lists_exactly_the_public_names():
    public = {f"{each.__name__}.{name}" for each in (softpyra, softpyra_calibration) for name in each.__all__}
    assert set(re.findall(r"^\| `(softpyra\w*\.\w+)`", PAGE, re.MULTILINE)) == public


def test_the_public_objects_have_only_what_the_page_describes(wageningen_calibration):
    def public(value):
        return {name for name in dir(value) if not name.startswith("_")}

    assert public(wageningen_calibration) == {"scores", "held_out", "warnings", "save", "save_report"}
    assert public(softpyra.Estimator(0)) == {"load", "estimate"}


def test_the_examples_run(wageningen_csv, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(wageningen_csv, "history.csv")
    names = {}
    for example in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(example, names)
    assert len(names["records"]) == 365
    assert names["record"].coefficients == names["records"]["coefficients"][0]
