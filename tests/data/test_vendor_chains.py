"""Option chains in vendors' layouts, with invented figures, against the textbook's gamma."""

import math
from datetime import UTC, datetime

import pytest

DAY = datetime(2023, 3, 1)
APRIL, JUNE = datetime(2023, 4, 21), datetime(2023, 6, 16)
SPOT = 101.4
ON_THE_DAY = ["--spot", SPOT, "--date", "2023-03-01"]


def book(expiries=(APRIL, JUNE), scale=1, root="QZX", volatility=1.0):
    """Calls and puts at three strikes, with each field as the vendors spell it."""
    options = []
    for expiry in expiries:
        n = expiry.month - 4
        for m, strike in enumerate((95 * scale, 100 * scale, 105 * scale)):
            for word, held in (("call", 1200 + 700 * m + 90 * n), ("put", 900 - 300 * m + 40 * n)):
                vol = round(volatility * (0.28 - 0.02 * m + 0.01 * (word == "put")), 4)
                letter = word[0].upper()
                options.append(
                    {
                        "root": root,
                        "e": expiry,
                        "k": strike,
                        "k1000": round(strike * 1000),
                        "word": word,
                        "Word": word.title(),
                        "WORD": word.upper(),
                        "cp": letter,
                        "iv": vol,
                        "pct": round(100 * vol, 2),
                        "oi": held,
                        "osi": f"{expiry:%y%m%d}{letter}{round(strike * 1000):08d}",
                        "coin": f"{expiry.day}{expiry:%b%y}-{strike}-{letter}".upper(),
                        "unix": int(expiry.replace(tzinfo=UTC).timestamp()),
                        "days": (expiry - DAY).days,
                        "id": 150000 + len(options),
                    }
                )
    return options


def textbook(options, spot=SPOT, size=100, hours=0.0, rate=0.0, dividend=0.0):
    """Money per 1% of dealers who are long the calls and short the puts."""
    total = 0.0
    for option in options:
        years = (option["days"] + hours / 24) / 365
        spread = option["iv"] * math.sqrt(years)
        d1 = (math.log(spot / option["k"]) + (rate - dividend) * years) / spread + spread / 2
        gamma = math.exp(-dividend * years - d1**2 / 2) / (spot * spread * math.sqrt(2 * math.pi))
        total += (1 if option["cp"] == "C" else -1) * gamma * option["oi"] * size * spot**2 / 100
    return total


def long(header, row, options=None, footer=""):
    return "\n".join([header, *(row.format(**o) for o in options or book()), footer])


def wide(header, row, options=None):
    options = options or book()
    pairs = zip(options[::2], options[1::2], strict=True)
    return "\n".join([header, *(row.format(c=c, p=p, **c) for c, p in pairs), ""])


OPTIONMETRICS = (
    "secid,date,symbol,symbol_flag,exdate,last_date,cp_flag,strike_price,best_bid,best_offer,"
    "volume,open_interest,impl_volatility,delta,gamma,vega,theta,optionid,cfadj,am_settlement,"
    "contract_size,ss_flag,forward_price,expiry_indicator,root,suffix,ticker,exercise_style",
    "900001,20230301,{root} {e:%y%m%d}{cp}{k1000},1,{e:%Y%m%d},20230228,{cp},{k1000},1.1,1.2,"
    "7,{oi},{iv},0.5,0.03,12,-9,{id},1,0,100,0,101.9,,,,{root},A",
)
DATASHOP_CLOSE = (
    "underlying_symbol,quote_date,root,expiration,strike,option_type,open,high,low,close,"
    "trade_volume,bid_size_1545,bid_1545,ask_size_1545,ask_1545,underlying_bid_1545,"
    "underlying_ask_1545,implied_underlying_price_1545,active_underlying_price_1545,"
    "implied_volatility_1545,delta_1545,gamma_1545,theta_1545,vega_1545,rho_1545,bid_size_eod,"
    "bid_eod,ask_size_eod,ask_eod,underlying_bid_eod,underlying_ask_eod,vwap,open_interest,"
    "delivery_code",
    "{root},2023-03-01,{root},{e:%Y-%m-%d},{k:.3f},{cp},1,1,1,1,7,5,1.1,5,1.2,101.39,101.41,0.0000,"
    "101.4,{iv},0.5,0.03,-0.02,0.1,0.05,5,1.1,5,1.2,103.19,103.21,1.1,{oi},",
)
DATASHOP_MINUTE = (
    "underlying_symbol,quote_datetime,root,expiration,strike,option_type,open,high,low,close,"
    "trade_volume,bid_size,bid,ask_size,ask,underlying_bid,underlying_ask,"
    "implied_underlying_price,active_underlying_price,implied_volatility,delta,gamma,theta,vega,"
    "rho,open_interest",
    "{root},2023-03-01 10:00:00,{root},{e:%Y-%m-%d},{k:.3f},{cp},1,1,1,1,7,5,1.1,5,1.2,101.39,"
    "101.41,101.9,101.4,{iv},0.5,0.03,-0.02,0.1,0.05,{oi}",
)
ALPHA_VANTAGE = (
    "contractID,symbol,expiration,strike,type,last,mark,bid,bid_size,ask,ask_size,volume,"
    "open_interest,date,implied_volatility,delta,gamma,theta,vega,rho",
    "{root}{osi},{root},{e:%Y-%m-%d},{k:.2f},{word},1,1,1,5,1.2,5,7,{oi},2023-03-01,{iv},0.5,0.03,"
    "-0.02,0.1,0.05",
)
TARDIS = (
    "exchange,symbol,timestamp,local_timestamp,type,strike_price,expiration,open_interest,"
    "last_price,bid_price,bid_amount,bid_iv,ask_price,ask_amount,ask_iv,mark_price,mark_iv,"
    "underlying_index,underlying_price,delta,gamma,vega,theta,rho",
    "deribit,BTC-{coin},1677628800{id},1677628801{id},{word},{k},{unix}000000,{oi},0.02,0.02,5,"
    "20.5,0.03,5,40.5,0.025,{pct},SYN.BTC-{e:%d%b%y},20280,0.5,0.0001,20,-30,5",
)
NSE = (
    "CALLS,,PUTS\n,OI,CHNG IN OI,VOLUME,IV,LTP,CHNG,BID QTY,BID,ASK,ASK QTY,STRIKE,BID QTY,BID,"
    "ASK,ASK QTY,CHNG,LTP,IV,VOLUME,CHNG IN OI,OI,",
    ',"{c[oi]:,}",-15,70,{c[pct]},4.5,-,50,4.4,4.6,50,"{k:,.2f}",50,3.4,3.6,50,-,3.5,{p[pct]},80,'
    '25,"{p[oi]:,}",',
)
BARCHART = (
    'Strike,Moneyness,Bid,Mid,Ask,Last,Change,%Chg,Volume,"Open Int","OI Chg",IV,Delta,Type,Time',
    '{k:.2f},+1.38%,1.1,1.15,1.2,1.1,unch,unch,7,"{oi:,}",+12,{pct}%,0.5,{Word},02/28/23',
)
BARCHART_FOOT = '"Downloaded from Barchart.com as of 03-01-2023 03:20pm CST"\n'
THINKORSWIM = (
    ",,Impl Vol,Open.Int,Volume,BID,BX,ASK,AX,Exp,Strike,BID,BX,ASK,AX,Impl Vol,Open.Int,Volume,,",
    ',,{c[pct]}%,"{c[oi]:,}",7,1.1,C,1.2,C,{e:%d %b %y},{k},1.1,C,1.2,C,{p[pct]}%,"{p[oi]:,}",8,,',
)
SCHWAB = (
    "putCall,symbol,description,exchangeName,bid,ask,last,mark,totalVolume,tradeTimeInLong,"
    "quoteTimeInLong,volatility,delta,gamma,openInterest,theoreticalVolatility,strikePrice,"
    "expirationDate,daysToExpiration,expirationType,lastTradingDay,multiplier,settlementType",
    "{WORD},{root}   {osi},{root} {e:%m/%d/%Y} {k} {cp},OPR,1.1,1.2,1.1,1.15,7,1677600000000,"
    "1677704399000,{pct},0.5,0.03,{oi},29.0,{k},{e:%Y-%m-%d}T20:00:00.000+00:00,{days},S,"
    "{unix}000,100.0,P",
)
YFINANCE = (
    "contractSymbol,lastTradeDate,strike,lastPrice,bid,ask,change,percentChange,volume,"
    "openInterest,impliedVolatility,inTheMoney,contractSize,currency",
    "{root}{osi},2023-03-01 20:59:00+00:00,{k},1.1,1.1,1.2,0,0,7,{oi},{iv},False,REGULAR,USD",
)
OWN = (
    "Spot: 101.4\nDate: 2023-03-01\ntype,strike,expiry,implied_volatility,open_interest",
    "{word},{k},{e:%Y-%m-%d},{iv},{oi}",
)

CHAINS = {
    "optionmetrics": (long(*OPTIONMETRICS), ["--spot", SPOT], textbook(book())),
    "optionmetrics-penny-stock": (
        long(*OPTIONMETRICS, book(scale=0.02)),
        ["--spot", 2.03],
        textbook(book(scale=0.02), 2.03),
    ),
    "optionmetrics-minis": (
        long(OPTIONMETRICS[0], OPTIONMETRICS[1].replace(",100,0,", ",10,0,")),
        ["--spot", SPOT],
        textbook(book(), size=10),
    ),
    "datashop-close": (long(*DATASHOP_CLOSE), [], textbook(book())),
    "datashop-minute": (long(*DATASHOP_MINUTE), [], textbook(book())),
    "alpha-vantage": (long(*ALPHA_VANTAGE), ["--spot", SPOT], textbook(book())),
    "orats": (
        wide(
            "ticker,stkPx,expirDate,yte,strike,cVolu,cOi,pVolu,pOi,cBidPx,cValue,cAskPx,pBidPx,"
            "pValue,pAskPx,cBidIv,cMidIv,cAskIv,smoothSmvVol,pBidIv,pMidIv,pAskIv,iRate,divRate,"
            "residualRateData,delta,gamma,theta,vega,rho,phi,driftlessTheta,extVol,extCTheo,"
            "extPTheo,spot_px,trade_date",
            "{root},101.4,{e:%m/%d/%Y},0.14,{k},7,{c[oi]},8,{p[oi]},1,1,1,1,1,1,0.1,{c[iv]},0.5,"
            "{c[iv]},0.1,{p[iv]},0.5,0,0,0,0.5,0.03,0,0,0,0,0,0.4,1,1,,3/1/2023",
        ),
        [],
        textbook(book()),
    ),
    "historical-option-data": (
        long(
            "UnderlyingSymbol,UnderlyingPrice,Flags,OptionSymbol,Type,Expiration, DataDate,Strike,"
            "Last,Bid,Ask,Volume,OpenInterest,T1OpenInterest,IVMean,IVBid,IVAsk,Delta,Gamma,Theta,"
            "Vega,AKA",
            "{root},101.4,*,{root}{osi},{word},{e:%m/%d/%Y},03/01/2023,{k},1,1,1.2,7,{oi},11,{iv},"
            "0.1,0.5,0.5,0.03,0,0,{root}{osi}",
        ),
        [],
        textbook(book()),
    ),
    "polygon": (
        long(
            "break_even_price,implied_volatility,open_interest,day.close,day.volume,"
            "details.contract_type,details.exercise_style,details.expiration_date,"
            "details.shares_per_contract,details.strike_price,details.ticker,greeks.gamma,"
            "underlying_asset.change_to_break_even,underlying_asset.price,underlying_asset.ticker",
            "103,{iv},{oi},1.1,7,{word},american,{e:%Y-%m-%d},10,{k},O:{root}{osi},0.03,1.6,101.4,"
            "{root}",
        ),
        ["--date", "2023-03-01"],
        textbook(book(), size=10),
    ),
    "tradier": (
        long(
            "symbol,description,exch,type,last,volume,bid,ask,underlying,strike,trade_date,"
            "open_interest,contract_size,expiration_date,expiration_type,option_type,root_symbol,"
            "greeks.gamma,greeks.bid_iv,greeks.mid_iv,greeks.ask_iv,greeks.smv_vol",
            "{root}{osi},{root} {Word},Z,option,1.1,7,1.1,1.2,{root},{k},1677{id}000,{oi},100,"
            "{e:%Y-%m-%d},standard,{word},{root},0.03,0.1,{iv},0.5,{iv}",
        ),
        ON_THE_DAY,
        textbook(book()),
    ),
    "schwab": (long(*SCHWAB), ON_THE_DAY, textbook(book())),
    "schwab-with-its-code-for-no-volatility": (
        long(*SCHWAB, [*book(), *({**o, "pct": -999.0} for o in book(scale=2))]),
        ON_THE_DAY,
        textbook(book()),
    ),
    "ivolatility": (
        long(
            "symbol,exchange,date,adjusted close,option symbol,expiration,strike,call/put,style,"
            "ask,bid,volume,open interest,unadjusted,iv",
            "{root},NYSE,03/01/2023,25.35,{root}   {osi},{e:%m/%d/%Y},{k},{cp},A,1.2,1.1,7,{oi},"
            "101.4,{iv}",
        ),
        ["--spot", SPOT],
        textbook(book()),
    ),
    "marketdata": (
        long(
            "optionSymbol,underlying,expiration,side,strike,firstTraded,dte,updated,bid,mid,ask,"
            "last,openInterest,volume,inTheMoney,underlyingPrice,iv,delta,gamma",
            "{root}{osi},{root},{close},{word},{k},1663118400,{days},1677704400,1.1,1.15,1.2,1.1,"
            "{oi},7,false,101.4,{iv},0.5,0.03",
            [{**o, "close": o["unix"] + 20 * 3600} for o in book()],
        ),
        ["--date", "2023-03-01"],
        textbook(book()),
    ),
    "nse": (
        wide(*NSE, book([APRIL], 200)),
        ["--spot", 20280, "--date", "2023-03-01", "--expiry", "2023-04-21", "--contract-size", 50],
        textbook(book([APRIL], 200), 20280, 50),
    ),
    "barchart": (
        long(*BARCHART, book([APRIL]), BARCHART_FOOT),
        [*ON_THE_DAY, "--expiry", "2023-04-21"],
        textbook(book([APRIL])),
    ),
    "thinkorswim": (
        "Stock quote and option quote for QZX on 3/1/23 16:20:00\n\nUNDERLYING\n"
        "LAST,LX,Net Chng,BID,BX,ASK,AX,Size,Volume,Open,High,Low\n"
        '101.4,Q,+.2,101.3,Q,101.5,Q,2 x 3,"1,200,300",101,102,100\n\n'
        + "\n".join(
            f"{e:%d %b %y}  ({(e - DAY).days})  100\n".upper() + wide(*THINKORSWIM, book([e]))
            for e in (APRIL, JUNE)
        ),
        ON_THE_DAY,
        textbook(book()),
    ),
    "deribit-summary": (
        long(
            "instrument_name,underlying_index,underlying_price,mark_iv,mark_price,open_interest,"
            "volume,interest_rate,estimated_delivery_price,base_currency,creation_timestamp",
            "BTC-{coin},BTC-{e:%d%b%y},20280,{pct},0.02,{oi},7,0,20280,BTC,1677657600000",
            book(scale=200),
        ),
        ["--contract-size", 1],
        textbook(book(scale=200), 20280, 1),
    ),
    "tardis": (
        long(*TARDIS, book([e.replace(hour=8) for e in (APRIL, JUNE)], 200)),
        ["--contract-size", 1],
        textbook(book(scale=200), 20280, 1),
    ),
    "german-broker": (
        long(
            "Typ;Basispreis;Verfall;Implizite Volatilität;Open Interest;Kontraktgröße",
            "{Word};{k},00;{e:%d.%m.%Y};{pct:.0f},0 %;{oi};5",
        ),
        ON_THE_DAY,
        textbook(book(), size=5),
    ),
    "yfinance": (long(*YFINANCE), ["--spot", SPOT], textbook(book())),
    "currency-options-at-3-percent": (
        long(OWN[0], OWN[1].replace("{iv}", "{pct}%"), book(volatility=0.1)),
        [],
        textbook(book(volatility=0.1)),
    ),
    "rate-and-dividend": (
        long(*OWN),
        ["--rate", 0.05, "--dividend", 0.02],
        textbook(book(), rate=0.05, dividend=0.02),
    ),
    "strikes-that-are-truly-thousands": (
        long(OWN[0].replace("101.4", "30420"), OWN[1], book(scale=300)),
        [],
        textbook(book(scale=300), 30420),
    ),
    "volatilities-near-300-percent": (
        long(*OWN, book(volatility=11)),
        [],
        textbook(book(volatility=11)),
    ),
    "contract-size-by-option-over-the-files": (
        long(*SCHWAB),
        [*ON_THE_DAY, "--contract-size", 10],
        textbook(book(), size=10),
    ),
    "open-interest-after-its-change": (
        long(
            OWN[0].replace("open_interest", "Open Interest Change,Prev OI,Open Interest (Lots)"),
            OWN[1].replace("{oi}", "15,700,{oi}"),
        ),
        [],
        textbook(book()),
    ),
    "volatility-after-its-rank": (
        long(
            OWN[0].replace("implied_volatility", "IV Rank,IV Chg,Hist Vol,Imp Vol"),
            OWN[1].replace("{iv}", "0.6,0.01,0.5,{iv}"),
        ),
        [],
        textbook(book()),
    ),
    "one-expiry-of-two": (long(*OWN), ["--expiry", "2023-06-16"], textbook(book([JUNE]))),
}
for vendor in ("orats", "historical-option-data", "ivolatility"):
    text, flags, gamma = CHAINS[vendor]
    CHAINS[f"{vendor}-month-first"] = (text, [*flags, "--date-order", "mdy"], gamma)
for vendor in ("polygon", "deribit-summary"):
    text, flags, gamma = CHAINS[vendor]
    told = ["--spot", SPOT] if vendor == "polygon" else ["--date", "2023-03-01"]
    CHAINS[f"{vendor}-told-more"] = (text, [*flags, *told], gamma)


@pytest.mark.parametrize("vendor", CHAINS)
def test_a_vendors_chain_gives_the_textbook_gamma(cli, write, vendor):
    text, flags, gamma = CHAINS[vendor]
    answer = cli("gamma", write(text, "chain.csv"), *flags, "--json").json
    assert answer["gamma"] == pytest.approx(gamma, rel=0.005)  # the hour moves it by less


TODAY = book([DAY])
CBOE = (
    "Expiration Date,Calls,Last Sale,Net,Bid,Ask,Volume,IV,Delta,Gamma,Open Interest,Strike,Puts,"
    "Last Sale,Net,Bid,Ask,Volume,IV,Delta,Gamma,Open Interest",
    "{e:%a %b %d %Y},{root}{c[osi]},1,0,1,2,0,{c[iv]},0,0,{c[oi]},{k},{root}{p[osi]},1,0,1,2,0,"
    "{p[iv]},0,0,{p[oi]}",
)


def cboe(time, options):
    title = f'\nQZX Corp,Last: 101.4,Change: 0\n"Date: March 1, 2023 at {time}",Bid: 0,Ask: 0\n'
    return title + wide(*CBOE, options)


SAME_DAY = {
    "datashop-at-ten": (long(*DATASHOP_MINUTE, TODAY), [], textbook(TODAY, hours=6)),
    "datashop-at-1545": (
        long(*DATASHOP_CLOSE, book([DAY, APRIL], 1.014)),
        [],
        textbook(book([DAY, APRIL], 1.014), hours=0.25),
    ),
    "cboe-after-noon": (cboe("1:30 PM EST", TODAY), [], textbook(TODAY, hours=2.5)),
    "cboe-in-chicago": (cboe("1:30 PM CST", TODAY), [], textbook(TODAY, hours=1.5)),
    "cboe-after-the-close": (cboe("5:10 PM EST", book([DAY, APRIL])), [], textbook(book([APRIL]))),
    "morning-settlement-is-past": (
        cboe("10:00 AM EST", book([DAY], root="SPX") + book([APRIL], root="SPXW")),
        [],
        textbook(book([APRIL])),
    ),
    "morning-settlement-by-flag": (
        long(
            OPTIONMETRICS[0],
            OPTIONMETRICS[1].replace(",1,0,100,", ",1,1,100,"),
            book([DAY, APRIL]),
        ),
        ["--spot", SPOT, "--date", "2023-03-01 10:00"],
        textbook(book([APRIL])),
    ),
    "time-in-utc": (
        long(
            "observedAt,expiry,underlyingSymbol,underlyingPrice,optionType,strike,"
            "impliedVolatility,openInterest",
            "2023-03-01T18:00:00Z,{e:%Y-%m-%d},{root},101.4,{WORD},{k},{iv},{oi}",
            TODAY,
        ),
        ["--date", "2023-03-01"],
        textbook(TODAY, hours=3),
    ),
    "quote-time-in-utc": (
        long(
            "quote_datetime,expiration,underlying_price,type,strike,iv,open_interest",
            "2023-03-01 18:00:00+00:00,{e:%Y-%m-%d},101.4,{word},{k},{iv},{oi}",
            TODAY,
        ),
        [],
        textbook(TODAY, hours=3),
    ),
    "time-in-its-own-column": (
        long(
            "quote_date,quote_time,expiration,underlying_price,type,strike,iv,open_interest",
            "2023-03-01,14:00:00,{e:%Y-%m-%d},101.4,{word},{k},{iv},{oi}",
            TODAY,
        ),
        [],
        textbook(TODAY, hours=2),
    ),
    "tardis-settles-at-eight-utc": (
        long(*TARDIS, book([DAY.replace(hour=8)], 200)),
        ["--contract-size", 1],
        textbook(book([DAY], 200), 20280, 1, hours=8),
    ),
    "time-by-option": (long(*OWN, TODAY), ["--date", "2023-03-01 12:00"], textbook(TODAY, hours=4)),
}


@pytest.mark.parametrize("vendor", SAME_DAY)
def test_options_of_the_day_live_until_they_settle(cli, write, vendor):
    text, flags, gamma = SAME_DAY[vendor]
    answer = cli("gamma", write(text, "chain.csv"), *flags, "--json").json
    assert answer["gamma"] == pytest.approx(gamma, rel=0.005)


IN_DOUBT = {
    "a-coin-is-not-a-hundred-coins": (
        CHAINS["tardis"][0],
        [],
        CHAINS["tardis"][2],
        "--contract-size",
    ),
    "a-lot-in-mumbai-is-not-a-hundred": (
        CHAINS["nse"][0],
        CHAINS["nse"][1][:-2],
        CHAINS["nse"][2],
        "--contract-size",
    ),
    "a-close-adjusted-for-splits-is-not-the-spot": (
        CHAINS["ivolatility"][0],
        ["--date-order", "mdy"],
        textbook(book()),
        "--spot",
    ),
    "open-interest-in-lots-or-units": (
        long(OWN[0] + ",lot_size", OWN[1] + ",25"),
        [],
        textbook(book(), size=25),
        "--contract-size",
    ),
    "a-forward-is-not-the-spot": (long(*OPTIONMETRICS), [], textbook(book()), "--spot"),
    "the-last-trade-is-not-the-day-of-the-quotes": (
        CHAINS["tradier"][0],
        ["--spot", SPOT],
        textbook(book()),
        "--date",
    ),
    "barchart-states-no-expiry": (CHAINS["barchart"][0], ON_THE_DAY, 0, "--expiry"),
    "a-rate-in-percent": (long(*OWN), ["--rate", 5], textbook(book(), rate=0.05), "--rate"),
    "bare-percents-of-a-quiet-currency": (
        long(
            OWN[0].replace("implied_volatility", "IV (%)"),
            "{word},{k},{e:%Y-%m-%d},{pct},{oi}",
            book(volatility=0.1),
        ),
        [],
        textbook(book(volatility=0.1)),
        "percent",
    ),
}


@pytest.mark.parametrize("doubt", IN_DOUBT)
def test_a_doubt_gives_the_right_gamma_or_names_its_option(cli, write, doubt):
    text, flags, gamma, option = IN_DOUBT[doubt]
    outcome = cli("gamma", write(text, "chain.csv"), *flags, "--json")
    if outcome.status:
        assert option in outcome.error
    else:
        assert outcome.json["gamma"] == pytest.approx(gamma, rel=0.005)


def test_a_chain_without_open_interest_is_refused_for_that(cli, write):
    optionsdx = wide(
        "[QUOTE_UNIXTIME], [QUOTE_READTIME], [QUOTE_DATE], [QUOTE_TIME_HOURS], [UNDERLYING_LAST], "
        "[EXPIRE_DATE], [EXPIRE_UNIX], [DTE], [C_GAMMA], [C_IV], [C_VOLUME], [C_SIZE], [STRIKE], "
        "[P_SIZE], [P_GAMMA], [P_IV], [P_VOLUME], [STRIKE_DISTANCE], [STRIKE_DISTANCE_PCT]",
        "1677704400, 2023-03-01 16:00, 2023-03-01, 16.0, 101.4, {e:%Y-%m-%d}, {unix}, {days}, "
        "0.03, {c[iv]}, 7, 1 x 2, {k}, 1 x 2, 0.03, {p[iv]}, 8, 1.4, 0.01",
    )
    assert "open interest" in cli("gamma", write(optionsdx)).error.replace("_", " ")
