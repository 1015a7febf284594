from . import plots as plots
from ._checks import AccuracyWarning as AccuracyWarning
from .margins import EmpiricalMargin as EmpiricalMargin

__version__: str
