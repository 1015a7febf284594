"""What pyproject.toml declares and what constraints.txt pins."""

import tomllib
from collections.abc import Iterable
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]


def declared(extras: Iterable[str] = ()) -> dict[str, Requirement]:
    """The direct dependencies by name, with those of these extras and of the extras that they include."""
    found: dict[str, Requirement] = {}
    for line in [*PROJECT["dependencies"], *(line for extra in extras for line in EXTRAS[extra])]:
        requirement = Requirement(line)
        if requirement.name == PROJECT["name"]:
            found |= declared(requirement.extras)
        else:
            found[canonicalize_name(requirement.name)] = requirement
    return found


def floor(requirement: Requirement) -> str:
    """The lowest version allowed."""
    for clause in requirement.specifier:
        if clause.operator == ">=":
            return clause.version
    raise ValueError(f"{requirement} needs a lowest version, written with >=")


def pinned() -> list[Requirement]:
    """The pins; a package has several if its version depends on Python's."""
    lines = (ROOT / "constraints.txt").read_text(encoding="utf-8").splitlines()
    return [Requirement(line) for line in lines if line and not line.startswith("#")]
