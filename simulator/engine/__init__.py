"""The engine: the market, its shocks and policies, the typed scenario, and jobs that run it."""
