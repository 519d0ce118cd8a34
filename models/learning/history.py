"""A trader's past: prices, positions, and the trades that they imply."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import FloatArray
from ..errors import InputError


@dataclass(frozen=True)
class Trials:
    """What a simulated teacher would have traded after other moves: ``(paths, steps, columns)``.

    Prices never come to rest where feedback is strongest, so its trades alone say nothing of
    the very stretch that decides whether the market jumps.
    """

    moves: FloatArray
    trades: FloatArray


@dataclass(frozen=True)
class TradingHistory:
    """A trader's positions beside prices, as arrays of shape ``(paths, steps + 1, columns)``.

    A record of real trading is one path.

    Attributes
    ----------
    levels
        Log price of each risk factor.
    positions
        Positions or sensitivities, positive when long. Column ``j`` is held in factor ``j``; later
        factors are only watched.
    factors
        A name for each column of ``levels``.
    step_days
        Trading days from one row to the next: 5 for weekly data.
    profit
        Profit over the step that ends at each row, one column. Default: position times move.
    news, news_names
        Whatever else the trader knew when it chose each row's position, and a name for each column.
    gamma
        Change in each sensitivity per 1% rise of its factor, without any trade.
    valued
        Positions are market values, and so move with the price.
    simulated
        Every path starts from the same still market, with nothing before it.
    per
        What the positions are shares of, such as open interest. A scenario must then size them.
    trials
        What a simulated teacher would have traded after other moves.
    total
        What each row's positions were divided by, as one column in one unit. A trade is then the
        change in the undivided position over the total of the row before. Without it the total
        is taken as constant.

    Examples
    --------
    >>> import numpy as np
    >>> from aftershock.simulator.learning import TradingHistory
    >>> prices, held = np.array([[[100.0], [102], [101]]]), np.array([[[5.0], [7], [6]]])
    >>> TradingHistory(np.log(prices), held, ("index",)).trades.ravel().tolist()
    [2.0, -1.0]
    """

    levels: FloatArray
    positions: FloatArray
    factors: tuple[str, ...]
    step_days: float = 1.0
    profit: FloatArray | None = None
    news: FloatArray | None = None
    news_names: tuple[str, ...] = ()
    gamma: FloatArray | None = None
    valued: bool = False
    simulated: bool = False
    per: str = ""
    trials: Trials | None = None
    total: FloatArray | None = None

    def __post_init__(self) -> None:
        widths = {
            "levels": len(self.factors),
            "positions": self.positions.shape[-1],
            "profit": 1,
            "news": len(self.news_names),
            "gamma": self.positions.shape[-1],
            "total": 1,
        }
        for name, width in widths.items():
            array, shape = getattr(self, name), (*self.levels.shape[:2], width)
            if array is not None and array.shape != shape:
                raise InputError(f"{name} must have the shape {shape}, not {array.shape}.")
            if array is not None and not (np.abs(array) < 1e100).all():
                raise InputError(f"{name} must be finite numbers of a sensible size.")
        if self.total is not None and not (self.total > 0).all():
            raise InputError("total must be above zero, since the positions are shares of it.")
        if self.news is None and self.news_names:
            raise InputError("news_names are given without news. Give both or neither.")
        if not 0 < widths["positions"] <= widths["levels"]:
            raise InputError(
                f"there are {widths['positions']} columns of positions for {widths['levels']} of "
                "prices. Each position needs the price of its own risk factor."
            )
        if self.valued and self.gamma is not None:
            raise InputError("positions are market values or sensitivities with a gamma, not both.")

    @cached_property
    def moves(self) -> FloatArray:
        """Each step's change in log price."""
        return np.diff(self.levels, axis=1)

    @cached_property
    def trades(self) -> FloatArray:
        """Each step's change in position, less what is only the price or the total moving."""
        before, after = self.positions[:, :-1], self.positions[:, 1:]
        if self.total is not None:
            after = after * self.total[:, 1:] / self.total[:, :-1]
        returns = np.expm1(self.moves[..., : before.shape[-1]])
        change = after - before
        if self.gamma is not None:
            return np.asarray(change - 100 * self.gamma[:, :-1] * returns)
        return np.asarray(change - before * returns if self.valued else change)
