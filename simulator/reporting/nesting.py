"""The limit on how deeply the tables and lists of a scenario or a stored record may nest."""

from collections.abc import Callable, Mapping

MAX_DEPTH = 50


def is_too_deep(
    value: object, limit: int = MAX_DEPTH, levels: Callable[[str], int] = lambda key: 1
) -> bool:
    """Whether it nests beyond the limit, where ``levels`` says what a key counts for."""
    waiting = [(value, 0)]
    while waiting:
        item, depth = waiting.pop()
        if depth > limit:
            return True
        if isinstance(item, Mapping):
            waiting += [(inner, depth + levels(key)) for key, inner in item.items()]
        elif isinstance(item, list | tuple):
            waiting += [(inner, depth + 1) for inner in item]
    return False
