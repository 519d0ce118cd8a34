from .settings import FactorSettings as FactorSettings
from .study import FactorStudy as FactorStudy
from .study import study_factors as study_factors
