import json

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

import aftershock as af
from aftershock.models.errors import InputError
from aftershock.models.options import BlackScholes
from aftershock.simulator.engine.jobs.fingerprint import fingerprint

TODAY = {"spot": 100, "date": "2024-03-01"}


def chain(**columns):
    terms = {"type": ["call", "put"], "strike": [105, 95], "expiry": "2024-05-13", "iv": 0.2}
    return pd.DataFrame(terms | {"oi": [100, 300]} | columns)


def scenario(table, **keys):
    dealers = {"type": "dealer", "chain": table, **TODAY, **keys}
    agents = {"funds": {"type": "informed", "risk_tolerance": 1e9}, "dealers": dealers}
    return af.load_scenario({"assets": {"x": {"volatility": 0.1}}, "agents": agents})


PLAIN = af.gamma(chain(), **TODAY).gamma


def test_a_rate_and_a_dividend_give_quantlibs_gamma_and_hedge():
    def greeks(price):
        for kind, strike, units in ((ql.Option.Call, 105, 1e4), (ql.Option.Put, 95, -3e4)):
            forward, discount = price * np.exp(0.2 * (0.05 - 0.02)), np.exp(-0.2 * 0.05)
            black = ql.BlackCalculator(
                ql.PlainVanillaPayoff(kind, strike), forward, 0.2 * 0.2**0.5, discount
            )
            yield units * black.delta(price), units * black.gamma(price)

    book = af.gamma(chain(), **TODAY, rate=0.05, dividend=0.02)
    (delta, gamma), (after, _) = (np.sum(list(greeks(price)), axis=0) for price in (100, 95))
    assert book.gamma == pytest.approx(gamma * 100)
    assert book.options()["gamma"].sum() == pytest.approx(book.gamma)
    assert book.hedge(-0.05) == pytest.approx((delta - after) * 100)
    with pytest.raises(InputError, match=r"`rate`.*0\.02 for 2%"):
        af.gamma(chain(), **TODAY, rate=5)


def test_the_files_contract_size_holds_unless_one_is_given(cli, write):
    table = chain(multiplier=10)
    path, flags = write(table.to_csv(index=False)), ["--spot=100", "--date=2024-03-01", "--json"]
    assert cli("gamma", path, *flags).json["gamma"] == pytest.approx(PLAIN / 10)
    assert cli("gamma", path, *flags, "--contract-size=100").json["gamma"] == pytest.approx(PLAIN)
    books = [
        scenario(table, **keys).agents["dealers"].data for keys in ({}, {"contract_size": 100})
    ]
    assert [book.notional.tolist() for book in books] == [[1e5, -3e5], [1e6, -3e6]]


def test_a_job_begun_under_another_reading_is_told_why_it_cannot_resume():
    assert "corrections" not in fingerprint(scenario(chain(multiplier=100)))
    assert "contract size" in fingerprint(scenario(chain(multiplier=10)))["corrections"][0]


def test_each_option_has_its_own_contract_size():
    mixed = pd.concat([chain(multiplier=100), chain(multiplier=10)])
    assert af.gamma(mixed, **TODAY).gamma == pytest.approx(1.1 * PLAIN)


def test_a_lot_size_is_asked_about():
    with pytest.raises(InputError, match=r"lots or units.*`contract_size`"):
        af.gamma(chain(lot_size=50), **TODAY)


def test_adjusted_contracts_are_left_out_and_counted():
    symbols = [
        f"{root}240513{end}" for root in ("KRV", "KRV1") for end in ("C00105000", "P00095000")
    ]
    both = pd.concat([chain(), chain(oi=[5, 7])]).assign(symbol=symbols)
    book = af.gamma(both, **TODAY)
    assert (book.gamma, book.chain.dropped["adjusted"]) == (pytest.approx(PLAIN), 2)
    assert af.gamma(both, **TODAY, reading={"select": "KRV1"}).chain.open_interest.sum() == 12


@pytest.mark.parametrize("column", ["underlying", "exchange", "account"])
def test_any_column_that_lists_the_options_again_must_be_chosen_from(column):
    both = pd.concat([chain(**{column: "AA"}), chain(oi=[200, 600], **{column: "BB"})])
    with pytest.raises(InputError, match=r'AA and BB.*`select="AA"`'):
        af.gamma(both, **TODAY)
    found = [af.gamma(both, **TODAY, reading={"select": s}).gamma for s in ("aa", "BB", "AA,BB")]
    assert found == pytest.approx([PLAIN, 2 * PLAIN, 3 * PLAIN])
    assert scenario(both, select="BB").agents["dealers"].data.notional[0] == 2e6


def test_files_on_unnamed_underlyings_are_told_apart_by_price_or_strikes():
    larger = chain(strike=[1050, 950])
    with pytest.raises(InputError, match="priced from 100 to 1,000"):
        af.gamma([chain(spot=100), larger.assign(spot=1000)], date="2024-03-01")
    with pytest.raises(InputError, match="strikes lie near 100 and others near 1,000"):
        af.gamma([chain(), larger], **TODAY)


def test_the_latest_snapshot_of_a_day_is_used_or_the_one_asked_for():
    times = {"10:00": 1, "12:00": 2, "15:00": 3}
    day = [chain(quote_datetime=f"2024-03-01 {t}", oi=[100 * k, 300 * k]) for t, k in times.items()]
    assert af.gamma(pd.concat(day), spot=100).gamma == pytest.approx(3 * PLAIN)
    assert af.gamma(day, spot=100, date="2024-03-01 12:30").gamma == pytest.approx(2 * PLAIN)


@pytest.mark.parametrize(
    ("title", "root", "hours"),
    [
        ("March 15, 2024, 1:30 PM EDT", "SPXW", 2.5),
        ("March 15, 2024 at 12:30 PM CDT", "SPXW", 2.5),
        ("15 March 2024 at 18:30 GMT+1", "SPXW", 2.5),
        ("16 March 2024 at 02:30 GMT+9", "SPXW", 2.5),
        ("March 15, 2024, 8:30 AM EDT", "SPX", 1),
        ("March 15, 2024, 1:30 PM EDT", "SPX", None),
        ("March 15, 2024, 4:00 PM EDT", "SPXW", None),
        ("March 15, 2024", "SPXW", None),
    ],
)
def test_an_option_is_live_until_it_settles_in_new_york(write, title, root, hours):
    rows = f"{root}240315C00100000,0.2,5\nSPXW240415C00100000,0.2,5\n"
    found = af.gamma(write(f'Last: 100\n"Date: {title}"\nsymbol,iv,oi\n{rows}')).chain
    assert (found.years * 365 * 24).tolist() == pytest.approx([*filter(None, [hours]), 31 * 24])
    assert ("No time of day" in " ".join(found.notes)) == (":" not in title)


def test_a_saved_input_gives_the_same_gamma_again(write, tmp_path):
    table = chain(expiry="2024-03-01", multiplier=[10, 100], strike=100)
    first = af.gamma(table, spot=100, date="2024-03-01 14:00")
    first.save(tmp_path / "out")
    saved = json.loads((tmp_path / "out/input.json").read_text("utf-8"))["input"]
    again = af.gamma(table, **{key: saved[key] for key in ("spot", "date", "contract_size")})
    assert again.gamma == first.gamma


def test_the_spot_follows_from_parity():
    strikes = np.repeat([95.0, 100, 105, 110], 2)
    is_call = np.resize([True, False], 8)
    price = BlackScholes(is_call, 101.3, strikes, 0.2, 0.2).value
    table = {"type": np.where(is_call, "C", "P"), "strike": strikes, "dte": 73, "iv": 0.2, "oi": 1}
    table = pd.DataFrame(table | {"bid": price - 0.05, "ask": price + 0.05})
    assert af.gamma(table, date="2024-03-01").chain.spot == pytest.approx(101.3)


def test_the_change_in_open_interest_is_not_the_open_interest():
    table = chain().rename(columns={"oi": "mkt_oi"}).assign(oi_change=7, prev_oi=9)
    assert af.gamma(table, **TODAY).gamma == pytest.approx(PLAIN)
    with pytest.raises(InputError, match="'mkt_oi' and 'firm_oi' could each be"):
        af.gamma(table.assign(firm_oi=1), **TODAY)


def test_a_volume_headed_vol_is_no_volatility():
    with pytest.raises(InputError, match="no column 'implied_volatility'"):
        af.gamma(chain().drop(columns="iv").assign(vol=[0, 1200]), **TODAY)


@pytest.mark.slow
def test_every_real_chain_loads_as_it_is(real_data):
    books = {path.name: af.gamma(path) for path in real_data.glob("options/*.csv")}
    assert len(books) >= 6
    assert all(len(book.chain) > 5000 for book in books.values())
    # Cboe's own gammas of that day's options, which are rounded, add up to 12.39bn.
    intraday = books["cboe_spx_quotedata_2023-06-09.csv"].summary()
    assert intraday["gamma_expiring_today"] == pytest.approx(12.39e9, rel=0.06)
    assert books["yfinance_spx_puts_2026-03-03.csv"].chain.spot == 6817.5


def test_cboes_gamma_follows_from_its_volatilities_and_its_price(real_data):
    path = real_data / "options/cboe_spx_quotedata_2022-06-11.csv"
    ours, table = af.gamma(path), pd.read_csv(path, skiprows=3)
    outside = table["IV"].where(table["Strike"] >= ours.chain.spot, table["IV.1"])
    for name in ("IV", "IV.1"):
        table[name] = outside.where((outside > 0.001) & (table[name] > 0.001), table[name])
    shared = af.gamma(table, spot=ours.chain.spot, date="2022-06-11")
    later = af.gamma(
        table[table["Expiration Date"] != "Fri Jun 10 2022"], spot=3909, date="2022-06-10"
    )
    same = np.isclose(
        later.options().eval("gamma / quantity") * 100 / 3909**2,
        later.chain.stated_gamma,
        rtol=0,
        atol=5e-5,
    )
    assert ours.stated_gamma == pytest.approx(-41.76e9, abs=0.005e9)
    assert shared.gamma == pytest.approx(-43.47e9, abs=0.005e9)
    assert later.gamma * (ours.chain.spot / 3909) ** 2 == pytest.approx(-42.31e9, abs=0.005e9)
    assert same.mean() > 0.92
