"""Long jobs: chunks of work done here, on other cores or on a cluster, and saved as they finish."""

from .batch import Arrays as Arrays
from .batch import advance as advance
from .batch import hand_back as hand_back
from .executor import Executor as Executor
from .executor import executor_for as executor_for
from .fingerprint import fingerprint as fingerprint
