"""pyproject.toml, constraints.txt and environment.yml describe one environment."""

import pytest
import yaml

from scripts import requirements
from scripts.run_tests import lowest_versions

DECLARED = requirements.declared(requirements.EXTRAS)
PINS = requirements.pinned()
CONDA = yaml.safe_load((requirements.ROOT / "environment.yml").read_text(encoding="utf-8"))


@pytest.mark.parametrize("python", ["3.11.0", "3.12.0", "3.13.0"])
def test_every_dependency_has_one_pin_that_it_allows(python):
    markers = {"python_full_version": python, "python_version": python.rpartition(".")[0]}
    pins = [pin for pin in PINS if pin.marker is None or pin.marker.evaluate(markers)]
    for name, requirement in DECLARED.items():
        versions = [clause.version for pin in pins if pin.name == name for clause in pin.specifier]
        assert len(versions) == 1, f"{name} is pinned to {versions}: run `make constraints`"
        assert versions[0] in requirement.specifier, f"{requirement} is pinned to {versions[0]}"


def test_pins_are_exact_and_name_no_address():
    assert [str(pin) for pin in PINS if pin.url or [c.operator for c in pin.specifier] != ["=="]] == []


def test_conda_takes_every_version_from_the_other_two_files():
    *from_conda, from_pip = CONDA["dependencies"]
    assert from_conda == [f"python{requirements.PROJECT['requires-python']}", "pip"]
    constraint, project = from_pip["pip"]
    assert constraint == "--constraint constraints.txt"
    extras = project.removeprefix("--editable .[").removesuffix("]").split(",")
    # Only the tools that test a release are left out.
    assert set(extras) == set(requirements.EXTRAS) - {"release"}


def test_the_lowest_versions_are_the_declared_floors():
    lowest = lowest_versions()
    for line in requirements.PROJECT["dependencies"] + requirements.EXTRAS["cluster"]:
        assert line.partition(",")[0].replace(">=", "==") in lowest
