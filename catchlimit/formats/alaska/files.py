"""Which of several files make up one run, among those given or those that lie beside one."""

import contextlib
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import NamedTuple

from catchlimit.display import listing
from catchlimit.errors import InputError, SettingsError
from catchlimit.formats.alaska import control
from catchlimit.formats.alaska.words import Role, Words, role_of
from catchlimit.formats.reader import HEAD, File
from catchlimit.tables import sizes
from catchlimit.tables.text import decode

WHOLE, SETUP, CATCHES, OUTPUT = "spm.dat", "setup.dat", "spp_catch.dat", "percentiles.out"
_OF = "of the Alaska projection model"
_TOGETHER = "Give them together, or as one zip."


class Run(NamedTuple):
    setup: control.Setup
    listed: control.Listed
    stock: Words
    warnings: list[str]


def base_name(file: File) -> str:
    return PurePosixPath(file.name).name.lower()


def _words(file: File) -> Words:
    return Words(file.name, file.text(sizes.ALASKA))


def _one(files: list[File], what: str, *usual: str) -> File:
    """Authors keep spare copies beside the one that the program reads, which has a fixed name."""
    for name in usual:
        if named := [file for file in files if base_name(file) == name.lower()]:
            files = named
            break
    if len({file.content(sizes.ALASKA) for file in files}) > 1:
        names = listing([file.name for file in files][:5], "or")
        raise InputError(f"The {what} could be in {names}. Give only the one that belongs.")
    return files[0]


def assemble(files: list[File], wanted: str) -> Run:
    """`wanted` names the data file of one stock, where the run has several."""
    by_role: dict[Role | None, list[File]] = {"setup": [], "catches": [], "stock": []}
    for file in files:
        by_role[role_of(file.head())].append(file)
    setups, catches, data = by_role["setup"], by_role["catches"], by_role["stock"]
    if not setups:
        raise _without_setup(catches, data)
    words = _words(_one(setups, "run's settings", WHOLE, SETUP))
    setup, warnings = control.setup(words), []
    if words.left < 2 or (catches and words.left < 8):
        if not catches:
            also = "" if data else ", and the stock's data file that it names"
            raise InputError(
                f"{words.name} holds the settings {_OF}. It also needs {CATCHES}{also}. {_TOGETHER}"
            )
        words = _words(_one(catches, "catches", CATCHES))
    listed = _chosen(control.stocks(words), {base_name(file) for file in data}, wanted)
    if any(1900 <= value <= 2200 for value in words.ahead(1)):
        warnings.append(
            f"{words.name} lists more catches than the {len(listed.catches)} that it says it has. "
            "Like the program, CatchLimit leaves the rest out."
        )
    if not data:
        raise InputError(
            f"{words.name} is an input {_OF}. It also needs the stock's data file, which it names "
            f"as {listed.file_name[:100]}. {_TOGETHER}"
        )
    stock = _one(data, "stock's data", listed.file_name)
    if base_name(stock) != listed.file_name.lower():
        warnings.append(
            f"{words.name} names {listed.file_name[:100]} as the stock's data file, but "
            f"{stock.name} was given. Check that they belong together."
        )
    return Run(setup, listed, _words(stock), warnings)


def _without_setup(catches: list[File], data: list[File]) -> InputError:
    if not catches:
        return InputError(
            f"{data[0].name} is a stock's data file {_OF}, and has no first year or catches. It "
            f"also needs {WHOLE}, or else {SETUP} and {CATCHES}. {_TOGETHER}"
        )
    named = listing([one.file_name[:100] for one in control.stocks(_words(catches[0]))], "or")
    also = "" if data else f", and the stock's data file, {named}"
    return InputError(
        f"{catches[0].name} holds the catches {_OF}. It also needs {SETUP}{also}. {_TOGETHER}"
    )


def _chosen(stocks: list[control.Listed], given: set[str], wanted: str) -> control.Listed:
    names = listing([one.file_name[:100] for one in stocks], "or")
    if wanted:
        found = [one for one in stocks if one.file_name.lower() == wanted.strip().lower()]
    else:
        found = [one for one in stocks if len(stocks) == 1 or one.file_name.lower() in given]
    if len(found) != 1 or (len(stocks) > 1 and found[0].file_name.lower() not in given):
        problem = f"Name the data file of one of the run's stocks, and give that file: {names}."
        raise SettingsError({"stock_file": problem})
    return found[0]


def gather(path: Path) -> list[Path]:
    """The run's other files. A stock's data file often lies in a folder below them."""
    text, folder = _text(path), path.absolute().parent
    role, found = role_of(text), list[Path]()
    if role != "setup":
        wanted = [SETUP] if role == "catches" else [WHOLE, SETUP]
        there = [one for place in (folder, folder.parent) for one in _named(place, *wanted)]
        if not (found := there[:1]):
            return []
        folder = found[0].parent
    with contextlib.suppress(InputError):  # which reading the files will raise again
        words = Words("", _text(found[0]) if found else text)
        control.setup(words)
        if role == "catches":
            words = Words("", text)
        elif words.left < 8:
            found += (catches := _named(folder, CATCHES))
            words = Words("", _text(catches[0]) if catches else "")
        for one in control.stocks(words) if role != "stock" else []:
            below = PureWindowsPath(one.path).parent.name.strip(".") or "data"
            found += [*_named(folder / below, one.file_name), *_named(folder, one.file_name)][:1]
    return found + _named(folder, OUTPUT)


def _named(folder: Path, *names: str) -> list[Path]:
    with contextlib.suppress(OSError, ValueError):
        there = {one.name.lower(): one for one in folder.iterdir() if one.is_file()}
        return [there[name.lower()] for name in names if name.lower() in there]
    return []


def _text(path: Path) -> str:
    with contextlib.suppress(OSError), path.open("rb") as file:
        return decode(file.read(HEAD))
    return ""
