import datetime as dt
import shutil
from pathlib import Path

import pytest

from benchmarks.firmware import STRICT, shell
from softpyra import coefficients, sun

USE = """
#include <stdio.h>
#include <string.h>
#include "softpyra.h"
int main(void) {
    softpyra_state state, loaded;
    softpyra_init(&state);
    memcpy(&loaded, &state, sizeof state);
    softpyra_result r = softpyra_day(&loaded, 2026, 6, 21, 25.0f, 9.0f, NAN, NAN);
    printf("%f %f %f %f %d", r.h0_mj_m2, r.low_mj_m2, r.estimated_mj_m2, r.high_mj_m2, (int)r.flags);
    return 0;
}
"""


def test_a_place_alone_gives_c_that_cplusplus_can_call_and_that_needs_only_libm(softpyra):
    ran = softpyra("generate", "--latitude", -33.9, "--preset", "fao56-inland", "-o", "new/folder")
    assert ran.status == 0 and all(word in ran.err for word in ("judge", "companions", "collector"))
    Path("use.cpp").write_text(USE)
    shell(f"gcc -std=c99 {STRICT} -c new/folder/softpyra.c && g++ {STRICT} -Inew/folder use.cpp softpyra.o", ".")
    h0, low, estimated, high, flags = map(float, shell("./a.out", ".").split())
    assert h0 == pytest.approx(sun(-33.9, dt.date(2026, 6, 21), "fao56").h0_mj_m2, abs=1e-3)
    assert low < estimated == pytest.approx(0.16 * 4 * h0) and estimated < high and not flags


def test_the_largest_model_has_no_heap_no_io_no_doubles_and_no_variables_of_its_own(softpyra):
    assert softpyra("generate", "--latitude", 52, "--longitude", 5, "--readings", "-o", ".").status == 0
    symbols = [
        line.split()[-2:] for line in shell("gcc -c -fno-stack-protector softpyra.c && nm softpyra.o", ".").splitlines()
    ]
    assert {kind for kind, _ in symbols} == {"U", "T", "t", "r"}
    maths = [
        "acos",
        "asin",
        "asinh",
        "cos",
        "exp",
        "floor",
        "fmax",
        "fmin",
        "frexp",
        "log",
        "pow",
        "sin",
        "sqrt",
        "tan",
        "tanh",
    ]
    assert {name for kind, name in symbols if kind == "U"} <= {f"{name}f" for name in maths}


@pytest.mark.parametrize("name", ["a*\n#error x", "*/ int x = ; /*", "end??/", "end\\", "$definitions", "Zürich\u202e"])
def test_names_stay_harmless_comments(softpyra, site_json, name):
    path = shutil.copy(site_json, name.replace("/", "") + ".json")
    assert softpyra("generate", "--coefficients", path, "--station", name, "--small", "-o", "odd").status == 0
    assert softpyra("generate", "--coefficients", site_json, "--small", "-o", "plain").status == 0
    odd, plain = (shell(f"gcc -std=c99 {STRICT} -E -P softpyra.c", folder) for folder in ("odd", "plain"))
    assert odd == plain


def test_the_header_names_its_site_json_and_the_library_has_the_same_files(softpyra, site_json):
    ran = softpyra("generate", "--coefficients", site_json, "--station", "haarweg-2", "-o", ".")
    header = Path("softpyra.h").read_text()
    assert ran.status == 0 and "site.json for haarweg-2" in header and coefficients.load(site_json).checksum in header
    for name in ("softpyra.h", "softpyra.c"):
        assert Path("arduino/softpyra/src", name).read_text() == Path(name).read_text()


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ([], "--latitude"),
        (["--latitude", 91], "latitude_deg is 91"),
        (["--latitude", 9, "--preset", "fao"], "fao56-inland"),
        (["--latitude", 9, "--preset", "fao56-sunshine", "--inputs", "temperature"], "needs sunshine"),
        (["--coefficients", "absent.json"], "absent.json"),
        (["--latitude", 9, "-o", "taken"], "taken: cannot be made"),
    ],
)
def test_a_wrong_command_says_why_and_writes_nothing(softpyra, flags, said):
    Path("taken").write_text("mine")
    ran = softpyra("generate", "-o", "out", *flags)
    assert ran.status and said in ran.err
    assert [path.name for path in Path().iterdir()] == ["taken"]
