from . import plots as plots
from ._checks import AccuracyWarning as AccuracyWarning
from .copulas.base import Copula as Copula
from .copulas.base import Estimate as Estimate
from .copulas.base import TailDependence as TailDependence
from .copulas.correlation import nearest_correlation as nearest_correlation
from .copulas.domains import Interval as Interval
from .copulas.gaussian import Gaussian as Gaussian
from .copulas.independence import Independence as Independence
from .copulas.student_t import StudentT as StudentT
from .data.exchange_rates import load_exchange_rates as load_exchange_rates
from .data.returns import to_returns as to_returns
from .dependence.ranks import kendall_tau as kendall_tau
from .dependence.ranks import pseudo_observations as pseudo_observations
from .dependence.ranks import spearman_rho as spearman_rho
from .dependence.tails import joint_tail_probability as joint_tail_probability
from .dependence.tails import return_period as return_period
from .dependence.tails import tail_concentration as tail_concentration
from .dependence.tails import tail_factor_table as tail_factor_table
from .margins import EmpiricalMargin as EmpiricalMargin
from .risk.measures import expected_shortfall as expected_shortfall
from .risk.measures import value_at_risk as value_at_risk

__version__: str
