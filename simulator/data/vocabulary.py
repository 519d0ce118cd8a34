"""The words that files use for dates, prices and gaps, in the languages of common exports."""

import re
import unicodedata
from functools import lru_cache

_INVISIBLE = str.maketrans("\u00a0\u202f", "  ", "\u200b\ufeff")
_UNIT = re.compile(r"(?<=\S)\s*(\(.*\)|\[.*\])\s*$")


@lru_cache(maxsize=65536)
def fold(name: str) -> str:
    """A name without case, accents, spaces or punctuation, so that spellings compare equal."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    return "".join(letter for letter in letters if letter.isalnum() or letter == "%")


def tidy(text: str) -> str:
    """Text as it looks: one code for an accented letter, plain spaces, nothing invisible."""
    return unicodedata.normalize("NFC", text).translate(_INVISIBLE)


def bare(name: str) -> str:
    """A folded name without a closing unit: ``Close (USD)`` is ``close``."""
    return fold(_UNIT.sub("", unicodedata.normalize("NFKC", name)))


def _words(text: str) -> tuple[str, ...]:
    return tuple(map(fold, text.split()))


DATE = _words(
    """date dates datetime timestamp time_period observation_date trade_date trading_date
    as_of_date as_of report_date price_date open_time caldt datum data fecha dato päivämäärä tarih
    tanggal ngày дата ημερομηνία 日付 基準日 日期 交易日期 年月日 날짜 일자 time period day month
    year week quarter tag zeit jour dia giorno"""
)
FIELDS = {
    "adj close": _words("adj_close adjusted_close adjusted close_adj adj_close_price"),
    "close": _words(
        """close close/last closing_price close_price px_last last last_price settle settlement
        schluss schlusskurs zuletzt letzter clôture dernier cierre último chiusura fechamento slot
        slotkoers zamknięcie ostatnio stängning senaste kapanış şimdi закрытие 終値 收盘 收盘价 收盤
        收盤價 종가 price prices kurs preis cours prix precio prezzo preço koers цена nav
        prc prccd obs_value latest"""
    ),
    "open": _words(
        """open open_price px_open eröffnung eröffnungskurs erster ouverture ouv apertura abertura
        otwarcie açılış открытие откр 始値 开盘 开盘价 開盤價 시가"""
    ),
    "high": _words(
        """high high_price px_high hoch tageshoch höchstkurs haut plus_haut máximo máxima massimo
        hoog najwyższy yüksek максимум макс 高値 最高 最高价 最高價 고가"""
    ),
    "low": _words(
        """low low_price px_low tief tagestief tiefstkurs bas plus_bas mínimo mínima laag najniższy
        düşük минимум мин 安値 最低 最低价 最低價 저가"""
    ),
    "volume": _words(
        """volume vol px_volume volumen umsatz stücke wolumen объём 出来高 成交量 거래량
        total_volume trading_volume trade_volume traded_volume base_volume shares_traded
        total_traded_quantity tottrdqty no_of_shares volumefrom cshtrd 成交股數 交易量"""
    ),
    "turnover": _words(
        """dollar_volume quote_volume quote_asset_volume value_traded volumeto 売買代金 成交额
        成交金额 成交金額 거래대금"""
    ),
}
"""The columns of a price file; within each, the words in order of preference. Turnover is money."""

TICKER = _words("ticker symbol asset instrument security series currency name code isin ric id key")
GROUP = _words(
    "permno gvkey secid maturity tenor term maturity_years maturity_months contract expiry"
)
"""Columns of numbers that name a series, and measure nothing."""
COUNTER = ("", *_words("unnamed:0 index row n no nr obs t step day time period"))
TOTAL = _words("total totals grand_total sum summe gesamt totale totaal somme suma итого 合計 合计")
KNOWN = frozenset(DATE).union(*FIELDS.values())

FAILED_FORMULAS = ("#value!", "#div/0!", "#ref!", "#num!", "#name?", "#null!", "#wert!")
MISSING = (
    *("", ".", "..", "...", "-", "--", "---", "–", "—", ":", "?", "<na>", "\\n"),
    *("na", "n/a", "n.a.", "n.a", "nan", "-nan", "nat", "nd", "n.d.", "n/d", "nc", "k.a."),
    *("null", "none", "nil", "missing", "#n/a", "#na", "#n/a n/a", "#nv", "#n/d"),
    *("#n/a field not applicable", "#n/a history", "#n/a invalid security"),
    *FAILED_FORMULAS,
)
"""What stands for a missing value, in lower case."""

CURRENCY = (
    "(?:US|AU|A|CA|C|HK|NZ|R|S)?[$]|[€£¥₹₩₽₺₪฿¢円元]|zł|Kč|kr[.]?|Fr[.]|Ft|руб[.]?|"
    "USD|EUR|GBP|GBp|JPY|CHF|CAD|AUD|NZD|CNY|HKD|SGD|SEK|NOK|DKK|PLN|CZK|HUF|INR|KRW|BRL|MXN|ZAR"
)
"""Signs and codes that may stand beside an amount, as a regular expression."""

_VOLUME_IN = re.compile(r"(?i:volume|vol\.?)[ _]+(?:in )?[(\[]?([^\s()\[\]]+)[)\]]?")
_COUNTED = (
    "shares",
    "units",
    "contracts",
    "coins",
    "btc",
    "eth",
    "000",
    "000s",
    "thousands",
    "millions",
)
_SCALES = {
    1e6: r"millions?\b|[(\[](?:m|mn|mm|mio\.?)[)\]]|百万|万手",
    1e4: "万|萬",
    1e3: r"thousands?\b|(?<!\d)1?,?000s?\b|[(\[]k[)\]]|千",
    1e2: "手",
}

_MONTHS = (
    "january januar jänner janvier enero gennaio janeiro januari stycznia ocak января",
    "february februar février febrero febbraio fevereiro februari lutego şubat февраля",
    "march märz maerz mrz mars marzo março maart mrt marca mart марта",
    "april avril abril aprile kwietnia nisan апреля",
    "may mai mayo maggio maio mei maj maja mayıs мая май",
    "june juni juin junio giugno junho czerwca haziran июня",
    "july juli juillet julio luglio julho lipca temmuz июля",
    "august août agosto augustus augusti sierpnia ağustos августа",
    "september septembre septiembre settembre setembro września eylül сентября",
    "october oktober octobre octubre ottobre outubro października ekim октября",
    "november novembre noviembre novembro listopada kasım ноября",
    "december dezember décembre diciembre dicembre dezembro desember grudnia aralık декабря",
)
MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTHS, 1)
    for name in _words(names)
    for length in (3, 4, 5, len(name))
    if name[:length] != "jui"  # June or July
}
"""Folded month names and their abbreviations."""


_WEEKDAYS = """monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch
    donnerstag freitag samstag sonntag lundi mardi mercredi jeudi vendredi samedi dimanche lunes
    martes miércoles jueves viernes sábado domingo lunedì martedì mercoledì giovedì venerdì sabato
    domenica 月 火 水 木 金 土 日"""
WEEKDAYS = frozenset(name[:length] for name in _words(_WEEKDAYS) for length in (2, 3, 4, 5, 10))
"""Folded names of days and their abbreviations."""


def field_of(name: str) -> str | None:
    """Which column of a price file this name stands for, if any."""
    if unit := _VOLUME_IN.fullmatch(name):
        if re.fullmatch(rf"(?i){CURRENCY}|USD[TC]|currency|money", unit[1]):
            return "turnover"
        if unit[1].lower() in _COUNTED or re.fullmatch(r"(?!CHG|MA|AVG|PCT)[A-Z]{2,5}", unit[1]):
            return "volume"
    return next((field for field, words in FIELDS.items() if bare(name) in words), None)


def scale_of(name: str) -> float:
    """1,000 for a column headed ``Volume (000s)``, and so on."""
    return next((size for size, words in _SCALES.items() if re.search(words, name, re.I)), 1.0)


def names_dates(name: str) -> bool:
    """Whether a column of this name is meant to hold dates."""
    return bare(name) in DATE or "date" in re.split(r"[\W_]+", name.casefold())
