from .study import Aggregate as Aggregate
from .study import AggregateSettings as AggregateSettings
from .study import aggregate as aggregate
