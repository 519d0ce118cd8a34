"""The one engine: a Mesa model of the market, over many paths at once."""

from .model import Market as Market
from .observer import AtAuction as AtAuction
from .observer import Observer as Observer
