"""`compute`: run a method on a file and print JSON. It needs no database, worker or Django."""

import argparse
import json
import os
import sys
from collections.abc import Sequence

from catchlimit import formats, methods
from catchlimit.errors import InputError
from catchlimit.inputs.assessment import Assessment
from catchlimit.tables.text import decode


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("method", help=", ".join(methods.METHODS))
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="the input, recognised by its content"
    )
    parser.add_argument(
        "--settings", default="{}", metavar="JSON", help="a JSON object, or @FILE that holds one"
    )
    parser.add_argument(
        "--input",
        action="append",
        default=[],
        metavar="ROLE=FILE",
        help="a further input, for a method that takes several",
    )


def compute(
    method_name: str, files: Sequence[str], settings: str, inputs: Sequence[str] = ()
) -> str:
    method = methods.get(method_name)
    if settings.startswith("@"):
        settings = decode(formats.read_file(settings[1:]))
    values = formats.read_json(settings, "--settings")
    if not files:
        raise InputError(f"{method.name} needs a file, holding the {method.source}.")
    if method.source == "assessment" and isinstance(values, dict):
        lacking = {k: values.pop(k) for k in formats.file_settings().model_fields if k in values}
        source = formats.load_assessment(*files, settings=lacking, wanted=method.runs_on)
    else:
        source = method.load(files)
    result = method.compute(source, values, methods.no_progress, _by_role(method, inputs))
    return json.dumps(result.document(), indent=2, allow_nan=False)


def _by_role(method: methods.Method, inputs: Sequence[str]) -> dict[str, Assessment]:
    """A role that is named twice takes both files, as one input."""
    paths: dict[str, list[str]] = {}
    for role, _, path in (given.partition("=") for given in inputs):
        if not path:
            raise InputError(f"--input {role} needs a role and a file, as in catches=catch.csv.")
        paths.setdefault(role, []).append(path)
    kinds = {role.name: role.kinds for role in method.roles}
    return {
        role: formats.load_assessment(*files, wanted=kinds.get(role, ()))
        for role, files in paths.items()
    }


def main(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(prog="compute", description=__doc__)
    add_arguments(parser)
    options = parser.parse_intermixed_args(arguments)
    try:
        print(compute(options.method, options.files, options.settings, options.input), flush=True)
    except BrokenPipeError:  # as under `| head`. Python flushes again at exit, so give it somewhere
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    return 0
