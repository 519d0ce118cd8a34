"""One invented day on three venues, written as each vendor would, against a plain loop."""

import gzip
import math
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from aftershock.simulator.data.ticks import read_ticks
from aftershock.simulator.liquidity import estimate_liquidity

MIDNIGHT = pd.Timestamp("2024-03-14").value


class Quote(NamedTuple):
    ns: int
    venue: str
    bid: float
    """Zero where the venue has none."""
    ask: float


class Trade(NamedTuple):
    ns: int
    venue: str
    price: float
    size: int


def invented_day():
    rng, quotes, trades, cents = np.random.default_rng(3), [], [], 4200
    for turn in range(150):
        ns = (34_200 + 150 * turn + int(rng.integers(60))) * 10**9 + int(rng.integers(999)) * 10**6
        cents += int(rng.integers(-1, 2))
        for at, venue in enumerate(rng.permutation(["N", "P", "Z"]).tolist()):
            bid, ask = (cents + side * int(rng.integers(2, 7)) for side in (-1, 1))
            bid = 0 if venue == "Z" and turn % 7 == 3 else bid
            quotes.append(Quote(ns + at * 10**9, venue, bid / 100, ask / 100))
        price, size = (cents + int(rng.integers(-2, 3))) / 100, int(rng.integers(1, 900))
        trades.append(Trade(ns + 20 * 10**9, "NPZ"[turn % 3], price, size))
    return quotes, trades


def best_of(quotes):
    standing, best, last = {}, [], None
    for quote in quotes:
        standing[quote.venue] = quote
        now = max(q.bid for q in standing.values()), min(q.ask for q in standing.values())
        if now != last or quote.bid == now[0] or quote.ask == now[1]:
            best.append(Quote(quote.ns, quote.venue, *now))
        last = now
    return best


QUOTES, TRADES = invented_day()
BEST = best_of(QUOTES)
ALONE = [quote for quote in QUOTES if quote.venue == "N"]
CLOSE = Trade(57_600 * 10**9, "N", 42.0, 50_000)


def before(trade, quotes=BEST):
    return [quote for quote in quotes if quote.ns < trade.ns][-1]


def expected(quotes, trades, auctions=()):
    """Each trade here has its own pair of quotes."""
    moves, sizes = 0, 0
    for trade in trades:
        if later := [quote for quote in quotes if quote.ns > trade.ns]:
            old, new = before(trade, quotes), later[0]
            moves += max(abs(math.log(new.bid / old.bid)), abs(math.log(new.ask / old.ask)))
            sizes += trade.size
    normal, every = np.mean([trade.size for trade in trades]), [*trades, *auctions]
    volume = sum(trade.size for trade in every)
    return {
        "spread": np.mean([quote.ask - quote.bid for quote in quotes]),
        "lambda": moves / sizes * normal,
        "normal_size": normal,
        "daily_volume": volume,
        "vwap": sum(trade.price * trade.size for trade in every) / volume,
    }


def clock(tick, form="%H:%M:%S.%f", hours=0):
    return pd.Timestamp(MIDNIGHT + tick.ns + hours * 3600 * 10**9).strftime(form)


def unix(tick, unit=1):
    return (MIDNIGHT + tick.ns + 4 * 3600 * 10**9) // unit


def in_order(*groups):
    return sorted((tick for group in groups for tick in group), key=lambda tick: tick.ns)


def daily_taq_trades():
    def row(t, symbol="WID", condition="@   ", correction="00"):
        time = clock(t, "%H%M%S%f000")
        return f"{time}|{t.venue}|{symbol}|{condition}|{t.size}|{t.price}|N|{correction}|7|{time}|0"

    return [
        "Time|Exchange|Symbol|Sale Condition|Trade Volume|Trade Price|Trade Stop Stock Indicator|"
        "Trade Correction Indicator|Sequence Number|Participant Timestamp|"
        "Trade Through Exempt Indicator",
        *(row(trade._replace(price=7.5), "GAD") for trade in TRADES),
        *map(row, TRADES),
        row(CLOSE, condition=" 6  "),
        row(CLOSE, condition="   M"),
        row(CLOSE, correction="08"),
        row(CLOSE, correction="10"),
        "END|20240314|304||||||||",
    ]


def daily_taq():
    quotes = [
        "Time|Exchange|Symbol|Bid_Price|Bid_Size|Offer_Price|Offer_Size|Quote_Condition|"
        "Sequence_Number|National_BBO_Ind",
        *(f"{clock(q, '%H%M%S%f000')}|{q.venue}|WID|{q.bid}|2|{q.ask}|3|R|5|A" for q in QUOTES),
        "END|20240314|450|||||||",
    ]
    files = {
        "EQY_US_ALL_TRADE_20240314.gz": daily_taq_trades(),
        "SPLITS_US_ALL_BBO_W_20240314": quotes,
    }
    return files, expected(BEST, TRADES, [CLOSE]), None


def daily_taq_best():
    quotes = [
        "Time|Exchange|Symbol|Bid_Price|Bid_Size|Offer_Price|Offer_Size|Sequence_Number|"
        "Best_Bid_Exchange|Best_Bid_Price|Best_Bid_Size|Best_Offer_Exchange|Best_Offer_Price|"
        "Best_Offer_Size",
        *(
            f"{clock(q, '%H%M%S%f000')}|{q.venue}|WID|0|0|45|1|5|N|{q.bid}|2|N|{q.ask}|3"
            for q in BEST
        ),
    ]
    files = {"EQY_US_ALL_TRADE_20240314": daily_taq_trades(), "EQY_US_ALL_NBBO_20240314": quotes}
    return files, expected(BEST, TRADES, [CLOSE]), None


def wrds():
    def start(tick):
        return f"2024-03-14,{clock(tick).lstrip('0')}000,{tick.venue}"

    closed = [quote._replace(ns=quote.ns + 1000, venue="M", bid=43, ask=43.5) for quote in ALONE]
    trades = [
        "DATE,TIME_M,EX,SYM_ROOT,SYM_SUFFIX,TR_SCOND,SIZE,PRICE,TR_CORR",
        *(f"{start(t)},WID,,@ F,{t.size},{t.price},00" for t in TRADES),
        *(f"{start(t)},WID,PRA,@,{t.size},{t.price - 1:.2f},00" for t in TRADES),
    ]
    quotes = [
        "DATE,TIME_M,EX,BID,BIDSIZ,ASK,ASKSIZ,QU_COND,BIDEX,ASKEX,SYM_ROOT,SYM_SUFFIX",
        *(
            f"{start(q)},{q.bid},4,{q.ask},1,{'N' if q.venue == 'M' else 'R'},"
            f"{q.venue},{q.venue},WID,"
            for q in in_order(QUOTES, closed)
        ),
    ]
    return {"ctm.csv": trades, "cqm.csv": quotes}, expected(BEST, TRADES), None


def r_highfrequency():
    def start(number, tick):
        return f'"{number}",{clock(tick, "%Y-%m-%d %H:%M:%S.%f")},"{tick.venue}"'

    by_venue = sorted(QUOTES, key=lambda quote: quote.venue)
    trades = [
        '"","DT","EX","SYMBOL","COND","SIZE","PRICE","CORR"',
        *(f'{start(n, t)},"WID","F I",{t.size},{t.price},0' for n, t in enumerate(TRADES, 1)),
    ]
    quotes = [
        '"","DT","EX","BID","BIDSIZ","OFR","OFRSIZ","SYMBOL"',
        *(f'{start(n, q)},{q.bid},1,{q.ask},2,"WID"' for n, q in enumerate(by_venue, 1)),
    ]
    return {"tdata.csv": trades, "qdata.csv": quotes}, expected(BEST, TRADES), None


def refinitiv():
    """One file, in which a quote leaves the side that did not change blank."""
    rows, last = [], Quote(0, "", 0, 0)
    for tick in in_order(BEST, TRADES):
        start = f"WID,Market Price,{clock(tick, '%Y-%m-%dT%H:%M:%S.%f000Z', 4)},-4"
        if isinstance(tick, Trade):
            rows.append(f"{start},Trade,{tick.venue}YS,{tick.price},{tick.size},,,,")
            rows += [f"{start},Auction,,41.5,90000,,,,"] * (tick == TRADES[5])
        else:
            bid = "," if tick.bid == last.bid else f"{tick.bid},4"
            ask = "," if tick.ask == last.ask and bid != "," else f"{tick.ask},2"
            rows.append(f"{start},Quote,,,,{bid},{ask}")
            last = tick
    header = (
        "#RIC,Domain,Date-Time,GMT Offset,Type,Ex/Cntrb.ID,Price,Volume,Bid Price,Bid Size,"
        "Ask Price,Ask Size"
    )
    return {"extract.csv": [header, *rows]}, expected(BEST, TRADES), None


def databento_rows(ticks, quotes):
    def whole(price):
        return round(price * 1e9)

    rows = [
        "ts_recv,ts_event,rtype,publisher_id,instrument_id,action,side,depth,price,size,flags,"
        "ts_in_delta,sequence,bid_px_00,ask_px_00,bid_sz_00,ask_sz_00,symbol"
    ]
    for tick in ticks:
        is_trade = isinstance(tick, Trade)
        book = before(tick, quotes) if is_trade else tick
        event = (
            f"T,B,0,{whole(tick.price)},{tick.size}" if is_trade else f"A,B,0,{whole(tick.bid)},9"
        )
        rows.append(
            f"{unix(tick) + 170},{unix(tick)},1,2,77,{event},130,1600,5,{whole(book.bid)},"
            f"{whole(book.ask)},9,4,WID"
        )
    return rows


def databento():
    rows = databento_rows(in_order(ALONE, TRADES), ALONE)
    return {"mbp-1.csv": rows}, expected(ALONE, TRADES), "publisher 2"


def at_trades(quotes):
    return expected([before(t, quotes)._replace(ns=t.ns - 1) for t in TRADES], TRADES)


def databento_at_trades():
    return {"tbbo.csv": databento_rows(TRADES, ALONE)}, at_trades(ALONE), "publisher 2"


def polygon():
    def row(t, conditions='"14,41"'):
        venue = "NPZ".index(t.venue) + 10
        return (
            f"WID,{conditions},0,{venue},52,{unix(t) - 900},{t.price},31,{unix(t)},{t.size},1,0,0"
        )

    trades = [
        "ticker,conditions,correction,exchange,id,participant_timestamp,price,sequence_number,"
        "sip_timestamp,size,tape,trf_id,trf_timestamp",
        *map(row, TRADES),
        row(CLOSE, '"8,41"'),
        row(CLOSE, "15"),
    ]
    quotes = [
        "ticker,ask_exchange,ask_price,ask_size,bid_exchange,bid_price,bid_size,conditions,"
        "participant_timestamp,sequence_number,sip_timestamp,tape",
        *(
            f'WID,11,{q.ask},1,{10 + q.ns % 3},{q.bid},2,"1,81",{unix(q)},8,{unix(q)},1'
            for q in BEST
        ),
    ]
    return {"t.csv.gz": trades, "q.csv.gz": quotes}, expected(BEST, TRADES, [CLOSE]), None


def tardis():
    """Two files for each exchange."""
    files = {}
    for venue, name in zip("NPZ", ("north", "pacific", "zenith"), strict=True):
        start = "exchange,symbol,timestamp,local_timestamp"
        files[f"{name}_trades_2024-03-14_WID.csv"] = [f"{start},id,side,price,amount"] + [
            f"{name},WID,{unix(t, 1000)},{unix(t, 1000) + 40},a1,buy,{t.price},{t.size}"
            for t in TRADES
            if t.venue == venue
        ]
        header = f"{start},ask_amount,ask_price,bid_price,bid_amount"
        files[f"{name}_quotes_2024-03-14_WID.csv"] = [header] + [
            f"{name},WID,{unix(q, 1000)},{unix(q, 1000) + 40},3,{q.ask},{q.bid or ''},{q.bid and 2}"
            for q in QUOTES
            if q.venue == venue
        ]
    return files, expected(BEST, TRADES), None


def binance_with(name, row):
    quotes = [
        "update_id,best_bid_price,best_bid_qty,best_ask_price,best_ask_qty,transaction_time,"
        "event_time",
        *(f"9,{q.bid},1.5,{q.ask},2.5,{unix(q, 10**6)},{unix(q, 10**6) + 4}" for q in ALONE),
    ]
    trades = [row(number, trade) for number, trade in enumerate(TRADES, 5000)]
    files = {f"WID-{name}-2024-03-14.csv": trades, "WID-bookTicker-2024-03-14.csv": quotes}
    return files, expected(ALONE, TRADES), "Binance"


def binance():
    return binance_with(
        "trades",
        lambda n, t: f"{n},{t.price},{t.size},{t.price * t.size},{unix(t, 10**6)},True,True",
    )


def binance_aggregated():
    return binance_with(
        "aggTrades", lambda n, t: f"{n},{t.price},{t.size},{n},{n},{unix(t, 1000)},False,True"
    )


def kibot():
    rows = [
        f"03/14/2024,{clock(t, '%H:%M:%S')},{t.price},{before(t).bid},{before(t).ask},{t.size}"
        for t in TRADES
    ]
    return {"WID_tickbidask.txt": rows}, at_trades(BEST), None


def algoseek_with(quotes, suffix):
    def row(tick, event, price, size, conditions="00000001"):
        return f"20240314,{clock(tick)}000,{event},WID,{price},{size},{tick.venue}X,{conditions}"

    rows = ["Date,Timestamp,EventType,Ticker,Price,Quantity,Exchange,Conditions"]
    for tick in in_order(quotes, TRADES):
        if isinstance(tick, Trade):
            rows.append(row(tick, "TRADE NB" if tick.size % 2 else "TRADE", *tick[2:]))
        else:
            rows.append(row(tick, f"QUOTE BID{suffix}", tick.bid, 200))
            rows.append(row(tick, f"QUOTE ASK{suffix}", tick.ask, 300))
            rows += [row(tick, "QUOTE BID", 40.0, 100)] * bool(suffix)
    return [
        *rows,
        row(CLOSE, "TRADE", *CLOSE[2:], "00000080"),
        row(CLOSE, "TRADE", *CLOSE[2:], "01000000"),
        row(CLOSE, "TRADE", 39.0, 777),
        row(CLOSE, "TRADE CANCELLED", 39.0, 777),
    ]


def algoseek():
    return {"WID.csv.gz": algoseek_with(BEST, " NB")}, expected(BEST, TRADES, [CLOSE]), None


def bloomberg():
    rows = ["times,type,value,size"]
    for tick in in_order(BEST, TRADES):
        time = clock(tick, "%Y-%m-%dT%H:%M:%S.%f")
        if isinstance(tick, Trade):
            rows.append(f"{time},TRADE,{tick.price},{tick.size}")
        else:
            rows += [f"{time},BID,{tick.bid},3", f"{time},ASK,{tick.ask},5"]
    return {"ticks.csv": rows}, expected(BEST, TRADES), None


LAYOUTS = [
    *(daily_taq, daily_taq_best, wrds, r_highfrequency, refinitiv, databento, databento_at_trades),
    *(polygon, tardis, binance, binance_aggregated, kibot, algoseek, bloomberg),
]


def written(folder, files):
    for name, lines in files.items():
        content = "".join(f"{line}\n" for line in lines).encode()
        (folder / name).write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
    return [folder / name for name in files]


def means(found, keys):
    return {key: getattr(found.figures[key], "mean", found.figures[key]) for key in keys}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_vendors_layout_gives_the_figures_of_a_plain_loop(layout, tmp_path):
    files, right, venue = layout()
    found = estimate_liquidity(written(tmp_path, files), symbol="WID")
    assert means(found, right) == pytest.approx(right, rel=1e-6)
    assert (found.facts["days"], found.volume_venue) == (1, venue)
    assert found.days[0].minutes == pytest.approx((BEST[-1].ns - BEST[0].ns) / 6e10, abs=0.5)


@pytest.mark.parametrize(
    ("layout", "venue"),
    [(daily_taq, "P"), (wrds, "p"), (r_highfrequency, "P"), (tardis, "pacific")],
)
def test_a_chosen_venue_has_its_own_spread_and_volume(layout, venue, tmp_path):
    found = estimate_liquidity(written(tmp_path, layout()[0]), symbol="WID", venue=venue)
    right = expected(*([tick for tick in ticks if tick.venue == "P"] for ticks in (QUOTES, TRADES)))
    assert means(found, right) == pytest.approx(right, rel=1e-6)
    assert found.volume_venue.lower() == venue.lower()


def test_a_gap_in_a_file_without_a_header_costs_only_its_own_trade(tmp_path):
    ((name, rows),) = kibot()[0].items()
    rows[0] = rows[0].replace(f",{TRADES[0].price},", ",,", 1)
    found = estimate_liquidity(written(tmp_path, {name: rows}))
    assert found.facts["volume"] == sum(trade.size for trade in TRADES[1:])


def test_single_sides_of_several_venues_give_the_best_quote_before_each_trade(tmp_path):
    (day,) = read_ticks(written(tmp_path, {"WID.csv": algoseek_with(QUOTES, "")})).sessions
    at = np.searchsorted(day.quotes.clock, day.trades.clock[:-1]) - 1
    assert list(zip(day.quotes.bid[at], day.quotes.ask[at], strict=True)) == [
        before(trade)[2:] for trade in TRADES
    ]
