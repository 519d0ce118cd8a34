from .cases import Move as Move
from .cases import read_shocks as read_shocks
from .diagnostics import Diagnostics as Diagnostics
from .diagnostics import diagnose as diagnose
from .study import Stress as Stress
from .study import stress_test as stress_test
