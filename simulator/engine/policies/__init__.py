"""Policies. Importing a kind here makes it a ``type`` that ``[policies.NAME]`` can name."""

from ..market.policy import POLICIES as POLICIES
from ..market.policy import Policy as Policy
from . import (  # noqa: F401
    circuit_breaker,
    disclosure,
    gamma_limit,
    last_resort,
    leverage_cap,
    margin,
    price_limit,
    short_sale_ban,
    sunshine,
    transaction_tax,
)
