import json
import math
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import copulabook as cb
from tests.copulas.examples import ALL, label

# What the files of format version 1 hold. The files are never rewritten.
VERSION_1 = {
    "student": cb.StudentT([[1, 0.1, 0.2], [0.1, 1, 1 / 3], [0.2, 1 / 3, 1]], math.inf),
    "mixture": cb.Mixture(
        [cb.BB1(0.5, 2).reflect([1]), cb.Countermonotone(), cb.Gaussian(0.3)], [0.5, 0.25, 0.25]
    ),
    "hyperbolic": cb.GeneralizedHyperbolic(0.5, -0.5, 1, 2, [0.1, -0.3]),
    "empirical": cb.EmpiricalCopula([[1, 2.5], [3, 0.1], [2, 7]]),
    "joint": cb.JointDistribution(
        cb.Frank(3, dim=4),
        {
            'Müller "AG" [\n 1\n]': stats.t(math.inf, scale=0.01),
            7: stats.poisson(3),
            ("x", 1): stats.Normal(mu=1, sigma=2),
            "type": cb.EmpiricalMargin([0.1, 0.7, 0.2]),
        },
    ),
    "fit": cb.FitResult(
        cb.StudentT(0.5, math.inf),
        "mpl",
        100,
        12.5,
        {"corr": 0.07, "df": math.nan},
        ["a", ("b", 2)],
        ["a note"],
    ),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.json"


def round_trip(model, path):
    cb.save(model, path)
    json.loads(path.read_bytes(), parse_constant=pytest.fail)  # strict JSON has no NaN or Infinity
    loaded = cb.load(path)
    assert loaded == model
    assert repr(loaded) == repr(model)
    return loaded


@pytest.mark.parametrize("copula", ALL, ids=label)
def test_every_copula_is_restored_exactly_or_refused_for_its_function(copula, path):
    if "<" in repr(copula):
        with pytest.raises(TypeError, match=r"is a Python function|defined by Python code"):
            cb.save(copula, path)
        assert not list(path.parent.iterdir())
    else:
        np.testing.assert_array_equal(round_trip(copula, path).rvs(3, rng=0), copula.rvs(3, rng=0))


@pytest.mark.parametrize("name", VERSION_1)
def test_version_1_files_still_open(name, path):
    assert cb.load(Path(__file__).parents[1] / "data" / "saved" / "v1" / f"{name}.json") == VERSION_1[name]
    round_trip(VERSION_1[name], path)


def test_real_fits(path):
    data = pd.DataFrame(cb.StudentT(0.5, 4, dim=3).rvs(500, rng=0), columns=["a", "b", "c"])
    result = cb.fit(cb.StudentT, data)
    assert round_trip(result, path).summary() == result.summary()
    joint = cb.fit_joint(data, cb.Gumbel, [stats.norm, stats.gamma, "empirical"], reflect=[0, 1, 2])
    pd.testing.assert_frame_equal(
        round_trip(joint, path).rvs(5, rng=0), joint.rvs(5, rng=0), check_exact=True
    )


def test_a_failed_save_leaves_the_old_file(path, monkeypatch):
    cb.save(cb.Clayton(2), path)

    def full_disk(_):
        raise OSError("no space left")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="no space"):
        cb.save(cb.Gumbel(3), path)
    assert cb.load(path) == cb.Clayton(2)
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:60], "damaged, or is not JSON"),
        (lambda text: "", "not JSON"),
        (lambda text: "[" * 10**5, "not JSON"),
        (lambda text: "[1, 2]", "not a saved model"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "version 2, which is newer.*upgrade"),
        (lambda text: text.replace('"version": 1', '"version": "one"'), "format version is 'one'"),
        (lambda text: text.replace("Clayton", "os.system"), "unknown type 'os.system'"),
        (lambda text: text.replace("Clayton", "load"), "unknown type 'load'"),
        (lambda text: text.replace("2.0", "-7.0"), "damaged: theta must lie in"),
        (lambda text: text.replace("2.0", '"2"'), "damaged: theta must be a real number"),
        (lambda text: text.replace(',\n    "dim": 3', ""), r"needs \['theta', 'dim'\]"),
        (lambda text: text.replace('"type"', '"kind"'), "holds no model"),
    ],
)
def test_a_damaged_file_is_named(damage, cause, path):
    cb.save(cb.Clayton(2, dim=3), path)
    path.write_text(damage(path.read_text()))
    with pytest.raises(ValueError, match=cause):
        cb.load(path)


def test_a_family_of_the_users_own_is_refused(path):
    class Clayton(cb.Clayton):
        pass

    with pytest.raises(TypeError, match="defined by Python code"):
        cb.save(Clayton(2), path)
