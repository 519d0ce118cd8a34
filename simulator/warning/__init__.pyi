from .study import EarlyWarning as EarlyWarning
from .study import early_warning as early_warning
