"""`compute`: run a method on a file and print JSON. It needs no database, worker or Django."""

import argparse
import json
import os
import sys
from collections.abc import Sequence

from catchlimit import formats, methods
from catchlimit.errors import InputError
from catchlimit.tables.text import decode


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("method", help=", ".join(methods.METHODS))
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="the input, recognised by its content"
    )
    parser.add_argument(
        "--settings", default="{}", metavar="JSON", help="a JSON object, or @FILE that holds one"
    )


def compute(method_name: str, files: Sequence[str], settings: str) -> str:
    method = methods.get(method_name)
    if settings.startswith("@"):
        settings = decode(formats.read_file(settings[1:]))
    values = formats.read_json(settings, "--settings")
    if not files:
        raise InputError(f"{method.name} needs a file, holding the {method.source}.")
    if method.source == "assessment" and isinstance(values, dict):
        lacking = {k: values.pop(k) for k in formats.FileSettings.model_fields if k in values}
        source = formats.load_assessment(*files, settings=lacking)
    else:
        source = method.load(files)
    result = method.run(source, method.prepare(source, values), methods.no_progress)
    return json.dumps(result.document(), indent=2, allow_nan=False)


def main(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(prog="compute", description=__doc__)
    add_arguments(parser)
    options = parser.parse_intermixed_args(arguments)
    try:
        print(compute(options.method, options.files, options.settings), flush=True)
    except BrokenPipeError:  # as under `| head`. Python flushes again at exit, so give it somewhere
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    return 0
