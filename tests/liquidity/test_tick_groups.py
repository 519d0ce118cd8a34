"""Ticks of different venues, assets and days are combined rightly, chosen among, or refused."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aftershock as af
from aftershock.models.errors import InputError
from aftershock.models.liquidity.consolidation import UNCHANGED, best_quotes
from aftershock.models.liquidity.ticks import Quotes
from aftershock.simulator.data.ticks import read_ticks
from aftershock.simulator.liquidity import estimate_liquidity, load_portfolio

FILES = Path(__file__).with_name("ticks")
NO_SALE = {"sale.enabled": False, "draws": 1000}


def day(date="2024-03-14", price=50.0, **columns):
    """Forty trades of 100 units, each between two quotes that are 0.04 wide."""
    times = pd.date_range(f"{date} 09:31:17", periods=41, freq="541s")
    mid = price + 0.01 * (np.arange(41) % 3)
    quotes = pd.DataFrame({"time": times, "bid": mid - 0.02, "ask": mid + 0.02, **columns})
    trades = pd.DataFrame(
        {"time": times + pd.Timedelta("3s"), "price": mid, "size": 100, **columns}
    )
    return trades[:-1], quotes


def stacked(*days):
    return [pd.concat(frames, ignore_index=True) for frames in zip(*days, strict=True)]


def bars(price=50.0, **columns):
    dates = pd.bdate_range(end="2024-03-15", periods=30, name="date")
    return pd.DataFrame({"close": price + np.arange(30) % 2 / 10, "volume": 9e4, **columns}, dates)


def lobster(folder, symbol="WID", date="2024-03-14"):
    """Crosses of 5,000 and 7,000 units open and close a day with trades of 100 and 300."""
    messages = [
        "34200.0,1,1,100,499800,1",
        "34200.1,6,-1,5000,500000,-1",
        "40000.0,4,1,100,499800,1",
        "50000.0,4,2,300,499700,1",
        "57600.0,6,-1,7000,510000,-1",
    ]
    book = [f"500200,100,{bid},100" for bid in (499800, 499700, 499700, 499500, 499000)]
    paths = [folder / f"{symbol}_{date}_0_1_{kind}_1.csv" for kind in ("message", "orderbook")]
    for path, lines in zip(paths, (messages, book), strict=True):
        path.write_text("\n".join(lines) + "\n")
    return paths


@pytest.mark.parametrize("name", ["venues", "dt"])
def test_a_venue_that_is_never_at_the_best_changes_nothing(name, cli):
    found = cli("liquidity", *FILES.glob(f"{name}-*"), "--json").json
    assert found["spread"]["mean"] == pytest.approx(0.04)
    bids = pd.read_csv(FILES / "dt-quotes.csv").BID
    assert found["lambda"]["mean"] == pytest.approx(np.log(bids).diff().abs().mean())


SIDE = st.sampled_from([np.nan, 0.0, UNCHANGED, 0.01, 98.0, 99.0, 100.0, 101.0, 102.0, 9999.0])


@given(st.lists(st.tuples(st.integers(0, 3), SIDE, SIDE), min_size=1, max_size=40))
def test_each_venues_quote_stands_until_it_is_replaced_or_withdrawn(updates):
    venues, bids, asks = map(np.array, zip(*updates, strict=True))
    best = best_quotes(Quotes(np.arange(len(updates)), bids, asks), venues, 100.0)
    books = {}
    for time, (venue, *sides) in enumerate(updates):
        old = books.get(venue, (0, 0))
        books[venue] = [o if new == UNCHANGED else new for o, new in zip(old, sides, strict=True)]
        real = [[p if 10 <= p <= 1000 else None for p in book] for book in books.values()]
        real = [(bid, ask) for bid, ask in real if not (bid and ask and bid > ask)]
        bid = max((bid for bid, _ in real if bid), default=np.nan)
        ask = min((ask for _, ask in real if ask), default=np.nan)
        at = np.flatnonzero(best.clock <= time)
        found = (best.bid[at[-1]], best.ask[at[-1]]) if len(at) else (np.nan, np.nan)
        np.testing.assert_equal(found, (bid, ask))


def test_states_between_venues_that_update_at_one_time_are_not_quotes():
    updates = Quotes(
        np.array([0, 0, 1, 1]), np.array([99.0, 98, 104, 103]), np.array([101.0, 100, 106, 105])
    )
    best = best_quotes(updates, np.array([0, 1, 0, 1]), 100.0)
    assert (best.bid.tolist(), best.ask.tolist()) == ([99, 104], [100, 105])


def test_a_locked_market_counts_and_a_crossed_one_is_dropped():
    trades, quotes = day(ex="A")
    other = quotes.iloc[[3, 3, 9, 9]].assign(ex="B", bid=[50.02, 0, 50.03, 0], ask=51.0)
    other["time"] += pd.to_timedelta([10, 11, 10, 11], "s")
    found = estimate_liquidity([trades, pd.concat([quotes, other])])
    assert found.facts["dropped_quotes"]["crossed"] == 1
    assert found.figures["spread"].mean == pytest.approx(0.04 * 43 / 44)


def test_no_quote_stands_overnight():
    found = estimate_liquidity(stacked(day(ex="A"), day("2024-03-15", 51.0, ex="B")))
    assert found.figures["spread"].values == pytest.approx([0.04])
    assert (found.facts["days"], found.facts["dropped_quotes"]["crossed"]) == (2, 0)


def test_venues_that_stay_crossed_are_not_one_market(cli, tmp_path):
    paths = [tmp_path / "t.csv", tmp_path / "q.csv"]
    both = stacked(day(exchange="spot"), day(price=50.5, exchange="futures"))
    for frame, path in zip(both, paths, strict=True):
        frame.to_csv(path, index=False)
    assert "with --venue: futures, spot" in " ".join(cli("liquidity", *paths).error.split())
    found = cli("liquidity", *paths, "--venue", "spot", "--json").json
    assert (found["volume"], found["spread"]["mean"]) == (4000, pytest.approx(0.04))
    risk = af.lvar(paths, quantity=10, venue="futures", daily_volatility=0.02, overrides=NO_SALE)
    assert risk.portfolio.gross_value == pytest.approx(505.1)


@pytest.mark.parametrize(
    ("files", "settings", "words"),
    [
        ([day(ex="A")[0], day(ex="B")[1]], {}, "from the venue A, and the quotes .* from B"),
        (day(ex="A"), {"venue": "C"}, "unknown venue 'C'"),
        (day(), {"venue": "C"}, "no ticks name their venue"),
        ([day(symbol="A")[0], day(symbol="B")[1]], {}, "different assets: A and B"),
        ([day(symbol="A")[0], day(symbol="B")[1]], {"symbol": "A"}, "unknown symbol 'A'"),
        (stacked(*(day(sym_root="W", sym_suffix=s) for s in "AB")), {}, r"assets: W\.A, W\.B"),
        (
            stacked(*(day(symbol="W", expiry=e) for e in ("H4", "M4"))),
            {"symbol": "W"},
            "W H4, W M4",
        ),
        (stacked(day(what="A"), day(price=70.0, what="B")), {}, "not of one asset.*`symbol`"),
        ([day()[0], day(price=70.0)[1]], {}, "from the quote before them"),
        ([*day(symbol="A"), bars(symbol="B")], {}, "the ticks are of A, but .* is of B"),
        ([*day(price=5000.0), bars()], {}, "one unit of money"),
        (day(), {"options": {"start": "2025"}}, "no day lies between `start` and `end`"),
        (
            [
                day()[0].rename(columns={"size": "volume"}).eval("volume = volume.cumsum()"),
                day()[1],
            ],
            {},
            "running total",
        ),
    ],
)
def test_rows_that_do_not_belong_together_are_refused(files, settings, words):
    with pytest.raises(InputError, match=words):
        estimate_liquidity(list(files), **settings)


def test_a_symbol_chooses_among_files_and_among_contracts(tmp_path):
    found = estimate_liquidity([*day(symbol="A"), *day(price=70.0, symbol="B")], symbol="B")
    assert (found.facts["volume"], found.figures["price"]) == (4000, pytest.approx(70.01))
    contracts = stacked(day(symbol="W", expiry="H4"), day(price=51.0, symbol="W", expiry="M4"))
    assert estimate_liquidity(contracts, symbol="W M4").figures["price"] == pytest.approx(51.01)
    pairs = [*lobster(tmp_path), *lobster(tmp_path, "GAD")]
    assert estimate_liquidity(pairs, symbol="GAD").facts["volume"] == 12_400


def test_two_vendors_spellings_of_a_symbol_are_one_asset():
    found = estimate_liquidity([*day(ric="WID.N"), bars(ticker="WID US Equity")])
    assert found.figures["daily_volume"] == pytest.approx(9e4, rel=0.01)


def test_an_isin_tells_assets_apart_but_need_not_match_a_symbol():
    assert (
        estimate_liquidity([day(symbol="WID")[0], day(isin="XS1")[1]], symbol="WID").name == "WID"
    )
    with pytest.raises(InputError, match="different assets: XS1 and XS2"):
        estimate_liquidity([day(isin="XS1")[0], day(isin="XS2")[1]])
    both = stacked(day(isin="XS1"), day(price=51.0, isin="XS2"))
    assert estimate_liquidity(both, symbol="XS2").figures["price"] == pytest.approx(51.01)


def test_daily_prices_at_old_unix_times_are_not_ticks():
    prices = pd.DataFrame({"timestamp": 315_532_800 + 86_400 * np.arange(40), "price": 5.0})
    assert len(read_ticks(prices).others) == 1


def test_rows_that_are_each_a_trade_or_a_quote_need_no_column_to_say_so():
    trades, quotes = day()
    found = estimate_liquidity(pd.concat([trades, quotes]).sort_values("time", ignore_index=True))
    assert (found.facts["volume"], found.facts["quotes"]) == (4000, 41)
    assert found.spread == pytest.approx(0.04)


def test_the_files_of_a_lobster_pair_are_of_one_asset_and_day(tmp_path):
    messages = lobster(tmp_path)[0]
    with pytest.raises(InputError, match="different assets: GAD and WID"):
        estimate_liquidity([messages, lobster(tmp_path, "GAD")[1]])
    with pytest.raises(InputError, match="of different days"):
        estimate_liquidity([messages, lobster(tmp_path, date="2024-03-15")[1]])


@pytest.mark.parametrize("step", [1, -1])
def test_several_days_without_dates_are_refused(step):
    both = stacked(day(), day("2024-03-15"))
    undated = [frame.assign(time=frame.time.dt.strftime("%H:%M:%S"))[::step] for frame in both]
    with pytest.raises(InputError, match=r"starts the day again.*column 'date'"):
        estimate_liquidity(undated)


def test_one_undated_day_sorted_by_venue_is_one_day():
    both = stacked(day(ex="A"), day(ex="B"))
    found = estimate_liquidity([f.assign(time=f.time.dt.strftime("%H:%M:%S")) for f in both])
    assert (found.facts["days"], found.facts["volume"]) == (1, 8000)


def test_start_and_end_choose_the_days_of_ticks():
    days = stacked(day(), day("2024-03-15", 51.0), day("2024-03-18", 52.0))
    found = estimate_liquidity(days, {"start": "2024-03-15", "end": "2024-03-15"})
    assert (found.facts["days"], found.figures["price"]) == (1, pytest.approx(51.01))


@pytest.mark.parametrize(
    "spelt",
    [
        *(
            lambda t, form=form, digits=digits: t.dt.strftime(form).str[:digits].astype("int64")
            for form, digits in [("%H%M%S%f000", n) for n in (6, 9, 12, 15)]
            + [("%Y%m%d%H%M%S", 14)]
        ),
        *(
            lambda t, unit=unit: (t - t.dt.normalize()) // pd.Timedelta(1, unit)
            for unit in ("s", "ms", "us", "ns")
        ),
    ],
)
def test_times_in_digits_are_read_as_clocks_or_as_counts_since_midnight(spelt):
    frames = day()
    (found,) = read_ticks([frame.assign(time=spelt(frame.time)) for frame in frames]).sessions
    since_midnight = (frames[0].time - pd.Timestamp("2024-03-14")).dt.total_seconds()
    assert list(found.trades.clock % (86_400 * 10**9) / 1e9) == list(since_midnight)


def test_a_file_of_quotes_comes_before_the_quotes_beside_trades():
    trades, quotes = day()
    found = estimate_liquidity([trades.assign(bid=49.0, ask=51.0), quotes])
    assert found.figures["spread"].values == pytest.approx([0.04])


def test_snapshots_that_repeat_the_last_trade_give_no_volume():
    trades, quotes = day()
    snapshots = quotes.assign(last=50.0, volume=100)
    assert estimate_liquidity([trades, snapshots]).facts["volume"] == 4000
    totals = quotes.assign(price=50.0, volume=100 * np.arange(41))
    assert estimate_liquidity([totals, trades]).facts["volume"] == 4000
    with pytest.raises(InputError, match="there are no trades"):
        estimate_liquidity(snapshots)


def test_lobsters_crosses_count_as_volume_and_move_no_quote(tmp_path):
    found = estimate_liquidity(lobster(tmp_path))
    assert (found.figures["daily_volume"], found.facts["auction_volume"]) == (12_400, 12_000)
    paid = 5000 * 50 + 100 * 49.98 + 300 * 49.97 + 7000 * 51
    assert found.figures["vwap"] == pytest.approx(paid / 12_400)
    assert found.figures["normal_size"] == 200
    assert found.figures["lambda"].mean == pytest.approx(np.log(49.97 / 49.95) * 200 / 400)


def test_one_venues_volume_is_labelled_wherever_it_is_shown(cli, tmp_path):
    files, out = lobster(tmp_path), tmp_path / "out"
    shown = cli("liquidity", *files, "--daily-volatility", 0.02, "--out", out)
    for text in (
        " ".join((shown.out + shown.err).split()),
        (out / "report.html").read_text("utf-8"),
    ):
        assert "Daily volume (units, Nasdaq only)" in text
        assert "days needed to sell it are overstated" in text
    assert cli("liquidity", *files, "--json").json["volume_venue"] == "Nasdaq"
    saved = tomllib.loads((out / "portfolio.toml").read_text("utf-8"))
    assert "one venue, Nasdaq" in " ".join(saved["assumptions"])


def test_the_label_goes_when_bars_or_the_user_give_the_volume():
    def warnings(files, **keys):
        asset = {"quantity": 10, "daily_volatility": 0.02, "files": files, **keys}
        return " ".join(load_portfolio({"assets": {"wid": asset}}).warnings)

    assert "one venue, N." in warnings([*day(ex="N")])
    assert "one venue" not in warnings([*day(ex="N")], daily_volume=1e6)
    assert "one venue" not in warnings([*day(ex="N"), bars()])
    assert "one venue" not in warnings(stacked(day(ex="N"), day(ex="P")))
