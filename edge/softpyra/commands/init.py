"""`softpyra init`."""

import json
import os
import sys
from argparse import Namespace
from importlib import resources

from softpyra.errors import InputError
from softpyra.files import write_whole


def run(args: Namespace) -> int:
    if not args.state_dir or not args.state_dir.isprintable():
        raise InputError("--state-dir is empty or holds a control character. Give a folder's path.")
    template = resources.files(__package__).joinpath("station.toml").read_text(encoding="utf-8")
    text = template.replace('state_dir = "state"', f"state_dir = {json.dumps(args.state_dir, ensure_ascii=False)}")
    if args.output == "-":
        print(text, end="")
        return 0
    if os.path.lexists(args.output):
        raise InputError(f"{args.output}: exists, and is left as it is. Name another file with -o.")
    write_whole(args.output, text.encode())
    print(f"Wrote {args.output}. Set its id, port and host, then run `softpyra check {args.output}`.", file=sys.stderr)
    return 0
