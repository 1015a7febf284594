import json
from pathlib import Path

import pytest

import copulabook as cb

CASES = json.loads((Path(__file__).parents[1] / "data" / "copula_values.json").read_text())


@pytest.mark.parametrize(("family", "method"), sorted({(case["family"], case["method"]) for case in CASES}))
def test_reference_values(family, method):
    for case in (case for case in CASES if (case["family"], case["method"]) == (family, method)):
        value = getattr(getattr(cb, family)(**case["params"]), method)(case["u"])
        scale = max(1, abs(case["value"])) if method == "logpdf" else case["value"]
        assert abs(value - case["value"]) <= case["rtol"] * scale, case
