"""Run the package's tests on another Python, or at the lowest versions that pyproject.toml declares.

python -m scripts.run_tests 3.11 --lowest -- -x tests/risk
"""

import argparse
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from scripts.requirements import ROOT, declared, floor, pinned


def candidates(version: str) -> Iterator[Path]:
    yield Path(sys.executable)
    for folder in os.get_exec_path():
        yield Path(folder, f"python{version}")
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    yield from sorted(pyenv.glob(f"versions/{version}*/bin/python"), reverse=True)


def find_python(version: str) -> Path | None:
    """An interpreter that runs and has this version. A pyenv shim may be on the PATH and yet not run."""
    for path in filter(shutil.which, candidates(version)):
        answer = subprocess.run([path, "--version"], capture_output=True, text=True)
        if answer.stdout.startswith(f"Python {version}."):
            return path
    return None


def lowest_versions() -> list[str]:
    """Users' dependencies exactly at their floors, so that a conflict fails; the test tools as pinned."""
    users, tools = declared(["cluster"]), declared(["dev"])
    floors = [f"{name}=={floor(requirement)}" for name, requirement in users.items()]
    return floors + [str(pin) for pin in pinned() if pin.name in tools.keys() - users.keys()]


def make_environment(folder: Path, interpreter: Path, lowest: bool) -> Path:
    uv = [sys.executable, "-m", "uv", "--quiet"]
    python = folder / "bin" / "python"
    shutil.rmtree(folder, ignore_errors=True)
    subprocess.run([*uv, "venv", "--python", str(interpreter), str(folder)], check=True)
    versions = lowest_versions() if lowest else ["--constraint", "constraints.txt"]
    install = [*uv, "pip", "install", "--python", str(python), "--editable", ".[dev]", *versions]
    subprocess.run(install, cwd=ROOT, check=True)
    return python


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("version", help="of Python, such as 3.13")
    parser.add_argument("--lowest", action="store_true", help="install the lowest declared versions")
    parser.epilog = "Whatever follows -- goes to pytest."
    words = sys.argv[1:]
    split = words.index("--") if "--" in words else len(words)
    options = parser.parse_args(words[:split])

    interpreter = find_python(options.version)
    if interpreter is None:
        print(f"Skipped: there is no Python {options.version} on the PATH or in pyenv.")
        return 0
    folder = ROOT / f".venv-{options.version}{'-lowest' if options.lowest else ''}"
    python = make_environment(folder, interpreter, options.lowest)
    # Two versions of Numba would otherwise overwrite each other's cache in the checkout.
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(folder / "numba")}
    # Old Matplotlib calls pyparsing by names that it has since deprecated, which is none of our doing.
    filters = ["-W", "ignore::pyparsing.PyparsingDeprecationWarning"] if options.lowest else []
    pytest = [str(python), "-m", "pytest", *filters, *words[split + 1 :]]
    return subprocess.run(pytest, cwd=ROOT, env=environment).returncode


if __name__ == "__main__":
    sys.exit(main())
