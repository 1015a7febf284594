"""What a user must be told about the data and about an estimate, each with its remedy."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._checks import as_table, is_frame
from .._kernels.jit import Array
from .._ranking import Ranking, column_names, rank_varying
from ..copulas.clayton import Clayton
from .specification import Solution, Specification

MIN_ROWS = 5
MAX_DIM = 300
HEAVY_TIES = 0.01  # the chance that two rows tie in a column; 100 equally frequent values reach it


class Sample(NamedTuple):
    """Checked data, ranked once for whatever is fitted to it."""

    table: Array
    ranking: Ranking
    columns: list[Any] | None
    notes: list[str]  # those that the data calls for by itself


def checked_data(data: Any) -> Sample:
    table = as_table(data, min_rows=MIN_ROWS, min_columns=2)
    if table.shape[1] > MAX_DIM:
        raise ValueError(f"data may have at most {MAX_DIM} columns, got {table.shape[1]}; is it transposed?")
    n, names = len(table), column_names(data, table.shape[1])
    ranking = rank_varying(table, names)
    seen: dict[bytes, int] = {}
    for j, (lowest, highest) in enumerate(zip(ranking.lowest, ranking.highest, strict=True)):
        twin = seen.get(lowest.tobytes(), seen.get((n - 1 - highest).tobytes()))
        if twin is not None:
            raise ValueError(
                f"{names[j]} is a monotone function of {names[twin]}, and no parameter describes perfect "
                "dependence; drop one of the two"
            )
        seen[lowest.tobytes()] = j
    columns = data.columns.tolist() if is_frame(data) else None
    return Sample(table, ranking, columns, _heavy_ties(ranking, names))


def _heavy_ties(ranking: Ranking, names: list[str]) -> list[str]:
    n = ranking.order.shape[1]
    shares = ranking.tied_pairs / (n * (n - 1) / 2)
    heavy = np.flatnonzero((shares > HEAVY_TIES) & (ranking.tied_pairs > 2))
    if not len(heavy):
        return []
    worst = heavy[shares[heavy].argmax()]
    more = f", the worst of {len(heavy)} such columns" if len(heavy) > 1 else ""
    return [
        f"{names[worst]} has heavy ties ({shares[worst]:.1%} of its pairs of rows){more}. Ties share their "
        "average rank, which biases the estimate and its standard error; use less rounded data or longer "
        "periods, or drop the rows in which a price was stale"
    ]


def _negative_dependence(spec: Specification, sample: Sample, solution: Solution) -> list[str]:
    """A note if the data has clearly negative dependence that the family cannot have."""
    if "corr" in spec.free or not spec.free or (spec.dim == 2 and not solution.bounded):
        return []
    tau, n = sample.ranking.reflected(spec.axes).kendall_tau(), len(sample.table)
    i, j = np.unravel_index(tau.argmin(), tau.shape)
    # Four standard errors under independence, so that one pair in many does not raise a false alarm.
    if (
        tau[i, j] >= (0 if spec.dim == 2 else -8 / (3 * math.sqrt(n)))
        or solution.copula.kendall_tau() < -1e-6
    ):
        return []
    signs = np.linalg.eigh(tau)[1][:, -1]
    flips = sorted(set(np.flatnonzero(signs * signs[0] < 0).tolist()) ^ set(spec.axes))
    labels = sample.columns or list(range(spec.dim))
    return [
        f"columns {labels[i]!r} and {labels[j]!r} have negative dependence (tau "
        f"{tau[i, j]:.3f}{' as reflected' * bool(spec.axes)}), which {spec.family.__name__} cannot express "
        f"here; pass reflect={flips}, or fit a Gaussian or StudentT copula"
    ]


def estimate_notes(
    spec: Specification, sample: Sample, solution: Solution, errors: dict[str, Any]
) -> list[str]:
    copula, notes = solution.copula, [*solution.notes, *_negative_dependence(spec, sample, solution)]
    df = getattr(copula, "df", 0.0) if "df" in errors else 0.0
    # On the scale of 1/df, where the estimate is close to normal, the 95% interval reaches the Gaussian.
    vague = df > 1 and ("df" in solution.bounded or 1.96 * errors["df"] > df)
    if vague:
        notes.append(
            f"the data cannot pin down df: the estimate {df:.3g} "
            f"{'is on its bound, and ' * ('df' in solution.bounded)}cannot be told from infinity; fit the "
            "Gaussian copula, hold df fixed, or use more data"
        )
    for name in solution.bounded:
        if not (vague and name == "df"):
            value = (
                np.abs(getattr(copula, name)).max()
                if np.ndim(getattr(copula, name))
                else getattr(copula, name)
            )
            notes.append(
                f"{name} ended on a bound of its range, at {value:.6g}, where it has no standard error; the "
                "family may not reach this dependence, so try a reflection or another family, as select "
                "does"
            )
    if isinstance(copula, Clayton) and copula.theta < -0.1 and not spec.measure:
        notes.append(
            "with theta < 0 the Clayton copula rules out a corner, so the likelihood hangs on a few extreme "
            "ranks and its standard error is not to be trusted; use method='itau', or a reflection"
        )
    elif unknown := [
        name for name, x in errors.items() if name not in solution.bounded and np.isnan(x).any()
    ]:
        notes.append(
            f"the likelihood has no clear peak in {', '.join(unknown)}, so there is no standard error; "
            "hold a parameter fixed, or fit a smaller family"
        )
    return notes
