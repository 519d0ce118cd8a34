"""Which column of an option chain holds what, under vendors' prefixes and suffixes."""

import re
from dataclasses import dataclass

from ...models.errors import InputError
from .table import DataTable
from .vocabulary import fold

NAMES = {
    role: tuple(words.split())
    for role, words in {
        "strike": "strike strike_price exercise_price strike_pr strk_pric basispreis",
        "expiration": """expiration expiration_date expiry expiry_date exdate maturity expire_date
            expir_date exp_date expiry_dt xpry_dt expires exp verfall""",
        "days": "dte days_to_expiry days_to_expiration days_to_exp days_to_maturity",
        "implied_volatility": """implied_volatility iv implied_vol impl_volatility impl_vol imp_vol
            ivol volatility smv_vol implizite_volatilität""",
        "open_interest": "open_interest oi open_int opn_intrst",
        "type": """type kind option_type call_put put_call cp_flag right cp option_typ optn_tp
            contract_type option_right instrument_type typ""",
        "symbol": """contract_symbol option_symbol symbol contract contract_name option
            instrument_name ticker contract_id""",
        "contract_size": """contract_size multiplier contract_multiplier shares_per_contract
            contract_unit kontraktgröße""",
        "spot": """underlying_price underlying_last spot spot_price active_underlying_price
            stock_price stk_px underlying_value underlying_close index_price undrlyg_pric
            underlying_asset_price""",
        "underlying_bid": "underlying_bid",
        "underlying_ask": "underlying_ask",
        "underlying": """underlying_symbol underlying underlying_ticker act_symbol stock_symbol
            tckr_symb underlying_asset_ticker secid""",
        "root": "root option_root trading_class",
        "quote_date": """quote_date quote_datetime as_of as_of_date data_date quote_readtime
            snapshot_time snapshot_date observed_at""",
        "date": "date trade_date trad_dt timestamp datetime creation_timestamp",
        "quote_time": "quote_time",
        "last_trade": "last_trade_date",
        "gamma": "gamma",
        "bid": "bid bid_price best_bid",
        "ask": "ask ask_price best_offer offer",
        "in_the_money": "in_the_money",
        "nonstandard": "ss_flag non_standard is_non_standard",
        "morning": "am_settlement",
    }.items()
}
"""The names of each role, in order of preference."""
EXPECTED = (*(name for names in NAMES.values() for name in names), "calls", "puts")

_WITH_AFFIXES = frozenset(
    (
        *("strike", "expiration", "implied_volatility", "open_interest", "contract_size", "spot"),
        *("underlying_bid", "underlying_ask", "gamma", "bid", "ask"),
    )
)
_SIDES = {
    **dict.fromkeys(("call", "calls", "c", "ce"), True),
    **dict.fromkeys(("put", "puts", "p", "pe"), False),
}
_QUALIFIERS = """chg chng change diff delta prev previous prior pct % percentile rank ratio skew
    spread hist historical realized realised atm avg average total value notional usd dollar
    exposure distance days time type style code month cycle unix size qty quantity sz amount
    exchange iv vol implied underlying bid ask high low date"""
_OTHER_MEANING = frozenset(_QUALIFIERS.split())
"""Beside a name, these make another thing of it: the change in open interest, the size of a bid."""
_MIDDLE = ("mark", "mid", "mean", "last")


@dataclass(frozen=True)
class Half:
    """The columns that describe calls, or puts, or a table's options of both kinds."""

    table: DataTable
    is_call: bool | None
    words: dict[str, tuple[str, ...]]
    """The words of each name, less those that tell the side."""

    @property
    def lists_options(self) -> bool:
        """Whether it has any of the columns that only options have."""
        return any(map(self.find, ("strike", "open_interest", "implied_volatility")))

    def find(self, role: str) -> str | None:
        """The column that has this role."""
        spelt = {"".join(words): name for name, words in reversed(self.words.items())}
        for alias in NAMES[role]:
            if name := spelt.get(fold(alias)):
                return name
        if role not in _WITH_AFFIXES:
            return None
        found = {
            name: rest for name in self.words if (rest := self.affixes(name, role)) is not None
        }
        found = {name: rest for name, rest in found.items() if not _OTHER_MEANING & rest}
        middle = [name for word in _MIDDLE for name, rest in found.items() if word in rest]
        if (
            len(found) > 1
            and not middle
            and role in ("strike", "implied_volatility", "open_interest")
        ):
            raise InputError(
                f"{self.table.source}: {' and '.join(map(repr, found))} could each be the "
                f"{role.replace('_', ' ')}. Rename the right one '{role}'."
            )
        return next(iter(middle or found), None)

    def require(self, role: str) -> str:
        """As ``find``, for a column that must be there."""
        if name := self.find(role):
            return name
        side = {True: "call ", False: "put ", None: ""}[self.is_call]
        return self.table.require(side + role)

    def affixes(self, name: str, role: str) -> set[str] | None:
        """The other words of a column's name, if it holds one of a role's names."""
        words, aliases = self.words[name], set(map(fold, NAMES[role]))
        for size in range(len(words), 0, -1):
            for at in range(len(words) - size + 1):
                if "".join(words[at : at + size]) in aliases:
                    return {*words[:at], *words[at + size :]}
        return None


def halves(table: DataTable) -> list[Half]:
    """Calls and puts if they lie side by side, and else the whole table."""
    words = {name: _words(name) for name in table.names}
    sides = {name: _side(own) for name, own in words.items()}
    marked = [
        Half(table, is_call, {n: _sideless(words[n]) for n in _own_first(sides, is_call)})
        for is_call in (True, False)
    ]
    for role in ("open_interest", "implied_volatility"):
        if all(sides.get(half.find(role) or "") is half.is_call for half in marked):
            return marked
    plain = {name: re.sub(r" #2$|\.1$", "", name) for name in table.names}
    again = {
        plain[name]: name for name in table.names if plain[name] != name and plain[name] in words
    }
    if Half(table, None, words).find("open_interest") not in again:
        return [Half(table, None, words)]
    # Both halves use the same names, so the order of the words Calls and Puts tells which.
    first = re.search(r"(?i)\b(call|put)s?\b", "\t".join([*table.names, table.titles]))
    left = {name: words[name] for name in table.names if plain[name] == name}
    right = {again.get(name, name): own for name, own in left.items()}
    calls, puts = (right, left) if first and first[1].lower() == "put" else (left, right)
    return [Half(table, True, calls), Half(table, False, puts)]


def _words(name: str) -> tuple[str, ...]:
    """``greeks.markIV (%)`` is greeks, mark and iv."""
    name = re.sub(r"(?<=\S)\s*\((?:%|[$€£]|[A-Z]{3}|contracts|days|years?)\)$| ?%$", "", name)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    return tuple(filter(None, map(fold, re.split(r"[^\w%]+|_", spaced))))


def _side(words: tuple[str, ...]) -> bool | None:
    sides = {_SIDES[word] for word in words if word in _SIDES}
    return sides.pop() if len(sides) == 1 and len(words) > 1 else None


def _sideless(words: tuple[str, ...]) -> tuple[str, ...]:
    return words if _side(words) is None else tuple(w for w in words if w not in _SIDES)


def _own_first(sides: dict[str, bool | None], is_call: bool) -> list[str]:
    return [name for wanted in (is_call, None) for name, side in sides.items() if side is wanted]
