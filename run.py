#!/usr/bin/env python3
"""Start CatchLimit, installing what it needs into .venv on the first run.

python run.py [--port N]    the site and a worker, with the demo
python run.py test [...]    the tests; any further arguments go to pytest
python run.py lint          ruff, mypy, import-linter and the check for missing migrations
python run.py manage ...    any command of manage.py
"""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(BIN / ("python.exe" if os.name == "nt" else "python"))
OLDEST_PYTHON = (3, 11)


def install(requirements: str) -> None:
    """Do nothing if these very requirements are already in place."""
    wanted = b"".join(path.read_bytes() for path in sorted(ROOT.glob("requirements*.txt")))
    digest = hashlib.sha256(wanted).hexdigest()
    stamp = VENV / (requirements + ".installed")
    if os.path.exists(PYTHON) and stamp.exists() and stamp.read_text() == digest:
        return
    print("Installing into .venv. This takes a minute or two, once.", flush=True)
    if not os.path.exists(PYTHON) or not list(BIN.glob("pip*")):
        try:
            venv.create(VENV, with_pip=True, clear=True, symlinks=os.name != "nt")
        except (subprocess.CalledProcessError, SystemExit):
            sys.exit("Python could not make .venv. On Debian or Ubuntu, install python3-venv.")
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "-r", str(ROOT / requirements)]):
        sys.exit("The installation failed. Check the network connection, then run this again.")
    stamp.write_text(digest)


def become(*arguments: str) -> None:
    """Hand this process over, so that Ctrl-C and kill reach the program itself."""
    if os.name != "nt":
        os.execv(PYTHON, [PYTHON, *arguments])
    # Ctrl-C reaches the program too. Interrupted, `call` would kill it before it had tidied up.
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call([PYTHON, *arguments]))


def lint() -> None:
    migrations = [
        "manage.py",
        "makemigrations",
        "--check",
        "--dry-run",
        "--settings=tests.settings",
    ]
    checks = [
        [PYTHON, "-m", "ruff", "check"],
        [PYTHON, "-m", "ruff", "format", "--check"],
        [PYTHON, "-m", "mypy"],
        [str(BIN / "lint-imports"), "--no-logo"],
        [PYTHON, *migrations],
    ]
    failures = [subprocess.call(command) for command in checks]
    sys.exit(1 if any(failures) else 0)


def main() -> None:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("CatchLimit needs Python 3.11 or newer. This is " + sys.version.split()[0] + ".")
    command, *rest = sys.argv[1:] or [""]
    if command in ("-h", "--help"):
        print(__doc__)
    elif command in ("test", "lint"):
        install("requirements-dev.txt")
        os.chdir(ROOT)
        if command == "lint":
            lint()
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests already use every core
        # In their own order: otherwise the few long browser tests come last, and cores stand idle.
        by_file = ["--dist=loadfile", "--no-loadscope-reorder"]
        become("-m", "pytest", "--numprocesses=auto", "--maxprocesses=4", *by_file, *rest)
    else:
        install("requirements.txt")
        arguments = rest if command == "manage" else ["serve", "--demo", *sys.argv[1:]]
        become(str(ROOT / "manage.py"), *arguments)


if __name__ == "__main__":
    main()
