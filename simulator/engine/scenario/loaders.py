"""Reading the files that traders name. What a loader returns becomes the trader's ``data``."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from ....agents.cap_dealer import CapDealerParameters
from ....agents.dealer import DealerParameters
from ....agents.imitator import ImitatorParameters
from ....agents.market_view import asset_index
from ....agents.roles import Capability
from ....models.errors import InputError, located
from ....models.option_book import Contracts
from ... import data
from ...data.options import SIDE_WORDS
from ...data.trained_trader import load_trader, trader_file
from ..market.spec import Asset
from .inputs import DataFile, Inputs

Loader = Callable[[Any, Mapping[str, Asset], Inputs], object]


def _chain(
    given: DealerParameters, assets: Mapping[str, Asset], inputs: Inputs
) -> Contracts | None:
    """A chain keeps the moneyness and the money that it has at its own spot price."""
    if given.chain is None:
        return None
    price = list(assets.values())[asset_index(list(assets), given.asset)].price
    with located("chain"):
        named = given.chain if isinstance(given.chain, list) else [given.chain]
        files = [inputs.find(file) for file in named]
        size = given.contract_size if "contract_size" in given.model_fields_set else None
        terms = (given.spot, given.date, given.select, given.expiry, size)
        chain = inputs.read(_stated_chain, files, *terms)
        if chain is None:  # some vendors' files state no spot
            chain = inputs.read(_read_chain, files, *terms, price)
        notional = chain.quantities(given.side) * chain.spot / given.money_unit
    inputs.notes += [
        f"The chain has {len(chain):,} live options on {chain.date}. Who holds which side is an "
        f"assumption: here the dealers are {SIDE_WORDS[given.side]}.",
        *chain.notes,
    ]
    reasons = {
        "options that expire on the chain's own day count": chain.years.min() < 1 / 365,
        "the chain's own contract size is used": not size and np.any(chain.contract_size != 100),
        "other days, underlyings and adjusted contracts are left out of the chain": (
            chain.left_out or "adjusted" in chain.dropped
        ),
    }
    inputs.corrections += [reason for reason, applies in reasons.items() if applies]
    if abs(price / chain.spot - 1) > 0.001:
        inputs.notes.append(
            f"The chain was quoted at {chain.spot:,.6g} and the asset starts at {price:,.6g}. Its "
            "options keep the moneyness and the size in money that they had when quoted."
        )
    strike, rolls = chain.strike / chain.spot, np.zeros(len(chain))
    return Contracts(chain.is_call, strike, chain.years, chain.volatility, notional, rolls)


def _read_chain(
    files: Any, spot: Any, date: Any, select: Any, expiry: Any, size: Any, price: Any = None
) -> "data.Chain":
    return data.read_chain(
        files, spot, date, {"select": select}, expiry=expiry, contract_size=size, assumed_spot=price
    )


def _stated_chain(files: Any, spot: float | None, *terms: Any) -> "data.Chain | None":
    """The chain if it does not depend on the asset's price, so that variants can share it."""
    try:
        chain = _read_chain(files, spot, *terms)
    except InputError:
        if spot is not None:
            raise
        return None
    return None if chain.spot_is_implied else chain


def _trained(given: ImitatorParameters, assets: Mapping[str, Asset], inputs: Inputs) -> object:
    trader: Any = given.model
    if isinstance(name := trader, str):
        with located("model"):
            inputs.paths[name] = str(inputs.read(trader_file, name))  # finding it needs the disk
            trader = inputs.read(load_trader, inputs.paths[name])
        if name.startswith("sample:invented"):
            inputs.notes.append(f"The copy of '{trader.name}' was trained on invented positions.")
    if not trader.skill:
        inputs.notes.append(
            f"The copy of '{trader.name}' showed no skill on held-out data. Do not trust it."
        )
    return trader


def _caps(given: CapDealerParameters, assets: Mapping[str, Asset], inputs: Inputs) -> object:
    from ...data.survey_file import load_cap_book

    with located("survey"):
        file = inputs.find(given.survey)
        tables, survey = inputs.read(load_cap_book, file)
        if history := survey.swap_rates.history:
            inputs.files[file] = inputs.read(_survey_with_history, file, history)
    if survey.stand_ins:
        names = ", ".join(name.replace("_", " ") for name in survey.stand_ins)
        inputs.notes.append(f"The cap book rests on stand-ins for these inputs: {names}.")
    return tables


def _survey_with_history(file: str, history: str) -> DataFile:
    """A copy of a survey that names the copy of its history."""
    table, yields = data.read_toml(file), DataFile.read(history)
    table["swap_rates"]["history"] = yields.name
    return DataFile.of(Path(file).name, tomli_w.dumps(table).encode(), yields)


LOADERS: dict[Capability, Loader] = {"cap_book": _caps, "option_book": _chain, "trained": _trained}
"""By the capability that the class of a trader, a shock or a policy declares."""
