"""The `softpyra` command: find the subcommand, run it, and turn its errors into exit codes."""

import atexit
import gc
import importlib
import io
import os
import sys
from argparse import Namespace
from collections.abc import Callable

from softpyra.arguments import parser
from softpyra.errors import InputError

# command: (module, function, the extra that it needs). Each is imported only when it is asked for.
COMMANDS = {
    "demo": ("softpyra_calibration.demo", "run", "demo"),
    "models": ("softpyra.commands.models", "run", None),
    "calibrate": ("softpyra_calibration.commands", "calibrate", "calibration"),
    "calibrate-network": ("softpyra_calibration.batch", "run", "calibration"),
    "estimate": ("softpyra_calibration.commands", "estimate", "calibration"),
    "generate": ("softpyra_calibration.generate", "run", "calibration"),
    "init": ("softpyra.commands.init", "run", None),
    "check": ("softpyra.commands.check", "run", None),
    "run": ("softpyra.station.service", "run", None),
    "status": ("softpyra.commands.stored", "status", None),
    "export": ("softpyra.commands.stored", "export", None),
    "simulate": ("softpyra.simulator", "run", None),
}


def _load(command: str) -> Callable[[Namespace], int]:
    module, function, extra = COMMANDS[command]
    if extra == "calibration":  # a history is millions of small objects, and collecting as often as usual costs a tenth
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)  # nor is there need to look them over on the way out
    try:
        run: Callable[[Namespace], int] = getattr(importlib.import_module(module), function)
    except ModuleNotFoundError as error:
        if extra is None:
            raise
        raise InputError(
            f"`softpyra {command}` needs {error.name}, which a station's install leaves out. "
            f'In a clone of softpyra, run: pip install ".[{extra}]"'
        ) from error
    return run


def main(argv: list[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")  # Windows would pipe in a code page with no Δ
    try:
        words = sys.argv[1:] if argv is None else argv
        args = parser(next((word for word in words if word in COMMANDS), "")).parse_args(words)
        status = _load(args.command)(args)
        sys.stdout.flush()
    except BrokenPipeError:  # as in `softpyra estimate ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (InputError, OSError) as error:
        print(f"softpyra: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        print("softpyra: ran out of memory. Split a long history into years, or free some memory.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return status
