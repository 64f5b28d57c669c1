"""Build generated C for this computer or an emulated board, give it a history, and compare it with the station."""

import contextlib
import io
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from softpyra.cli import main as softpyra
from softpyra_calibration.generate.flags import BITS

HERE = Path(__file__).parent
FIGURES = ["h0_mj_m2", "estimated_mj_m2", "low_mj_m2", "high_mj_m2"]
BAR_MJ_M2 = 0.05
DAY, READING, DAMAGE = range(3)
_VALUES = ["temp_c", "tmax_c", "tmin_c", "rain_mm", "rh_pct", "sunshine_h", "wind_m_s"]
_CLOCK = ["month", "day", "hour", "minute", "second"]
CALL = np.dtype([("year", "<i2"), *((name, "i1") for name in [*_CLOCK, "kind"]), *((name, "<f4") for name in _VALUES)])
ANSWER = np.dtype(
    [(name, "<i4") for name in ("returned", "is_valid", "instructions", "stack_bytes")]
    + [(name, "<f4") for name in [*FIGURES, "tmax_c", "tmin_c"]]
    + [("flags", "<u4"), ("year", "<i2"), ("month", "u1"), ("day", "u1"), ("rung", "u1")],
    align=True,
)
STRICT = "-Wall -Wextra -pedantic -Wshadow -Werror"


class Board(NamedTuple):
    compiler: str
    support: str  # the file that has replay.h's functions
    linking: str
    runner: str


HOST = Board(f"gcc -std=c99 -O1 {STRICT} -Wdouble-promotion -Wconversion", "host.c", "", "./replay <calls >answers")
SANITISED = HOST._replace(
    compiler=HOST.compiler.replace("-O1", "-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all")
)
CPLUSPLUS = HOST._replace(compiler=f"g++ -x c++ {STRICT}")
CORTEX_M3 = Board(
    f"arm-none-eabi-gcc -std=c99 -mcpu=cortex-m3 -mthumb -Os {STRICT}",
    "cortex_m3.c",
    "-nostartfiles --specs=nano.specs -Wl,--section-start=.vectors=0,-Tdata=0x20000000,--entry=main",
    "qemu-system-arm -M mps2-an385 -display none -serial none -monitor none -nic none -semihosting -icount shift=3 "
    "-kernel replay",
)
ATMEGA = Board(
    f"avr-gcc -std=c99 -mmcu=atmega328p -Os {STRICT}",
    "atmega.c",
    "",
    f"gcc -O2 -I/usr/include/simavr '{HERE}/atmega_simulator.c' -lsimavr -o simulator && ./simulator replay",
)


def shell(command, folder):
    done = subprocess.run(command, shell=True, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{command}\n{done.stdout}{done.stderr}")
    return done.stdout


def generate(folder, *flags):
    with contextlib.redirect_stderr(io.StringIO()) as said:
        status = softpyra(["generate", *map(str, flags), "-o", str(folder)])
    assert status == 0, said.getvalue()


class Logger:
    """A folder that `softpyra generate` wrote, built for a board."""

    def __init__(self, folder, board=HOST):
        self.folder, self.board = Path(folder), board
        shell(f"{board.compiler} -c softpyra.c", folder)
        ours = f"-I. '{HERE}/replay.c' '{HERE / board.support}'"
        shell(f"{board.compiler} {ours} -x none softpyra.o -lm {board.linking} -o replay", folder)

    def answers(self, calls):
        """A row for each call, from a new state."""
        (self.folder / "calls").write_bytes(calls.tobytes())
        shell(self.board.runner, self.folder)
        answers = pd.DataFrame(np.fromfile(self.folder / "answers", ANSWER))
        assert len(answers) == len(calls)
        return answers

    def days(self, table):
        return days_in(self.answers(calls_of(table)))

    def state_bytes(self):
        lines = map(str.split, shell("nm -S replay", self.folder).splitlines())
        return next(int(words[1], 16) for words in lines if words[-1] == "state")


def calls_of(table):
    """For a table by `date`, or by `timestamp`. Readings get an empty one at their last midnight, to end the day."""
    kind, key = (DAY, "date") if "date" in table else (READING, "timestamp")
    if kind == READING and (midnight := table[key].iloc[-1].ceil("D")) > table[key].iloc[-1]:
        table = pd.concat([table, pd.DataFrame({key: [midnight]})])
    calls = np.zeros(len(table), CALL)
    calls["kind"] = kind
    for name in ["year", *_CLOCK]:
        calls[name] = getattr(table[key].dt, name)
    for name in _VALUES:
        calls[name] = table.get(name, np.nan)
    return calls


def days_in(answers):
    days = answers[answers["returned"] == 1]
    return days.set_index(pd.to_datetime(days[["year", "month", "day"]]).rename("date"))


def flags_in(bits):
    return {flag for flag, bit in BITS.items() if int(bits) & bit}


def differences(days, records):
    """By date, how far the C is from the station's records: infinitely, where only one of them has a figure.

    A day on which the C had no call counts as one with no estimate.
    """
    records = records.set_index(pd.to_datetime(records["date"]))
    theirs, ours = records[FIGURES].astype(float), days.reindex(records.index)
    ours["h0_mj_m2"] = ours["h0_mj_m2"].where(ours["returned"] == 1, theirs["h0_mj_m2"])
    apart = (ours[FIGURES] - theirs).abs().fillna(np.inf).mask(ours[FIGURES].isna() & theirs.isna(), 0.0)
    words = records["flags"].map(lambda flags: set(flags.split() if isinstance(flags, str) else flags) & set(BITS))
    odd = [" ".join(sorted(flags_in(a) ^ b)) if a == a else "" for a, b in zip(ours["flags"], words, strict=True)]
    return apart.assign(largest=apart.max(axis=1), flags=odd)
