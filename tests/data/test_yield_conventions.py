import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aftershock as af
from aftershock.models.errors import InputError
from aftershock.models.rates.tenors import tenor_years
from aftershock.simulator.learning import read_record
from aftershock.simulator.rates import read_yields

DAYS = pd.bdate_range("2021-01-04", periods=60, name="date")
BOND = pd.DataFrame({"value": [1e6], "maturity_years": [5], "coupon": [0.0]})


def walk(levels, move=0.02, seed=0):
    """Yields in percent that move by about ``move`` a day and stay near their levels."""
    noise = np.random.default_rng(seed).normal(0, move / 2**0.5, (len(DAYS), len(levels)))
    return pd.DataFrame(np.add(levels, noise).round(3), DAYS, ["2y", "5y", "10y"])


def daily_risk(yields):
    """The 5-year yield's risk in basis points, as each command sees it."""
    bond = {"instrument": ["bond"], "factor": "5y", "quantity": 1e6, "maturity_years": 5}
    bond["coupon"] = 0
    factors = af.factors(yields, volatility=False).summary()["shocks"]
    scenario = af.load_scenario(
        {
            "curves": {"us": {"history": yields}},
            "agents": {"funds": {"type": "informed", "risk_tolerance": 400}},
        }
    )
    return [
        af.var(BOND, yields=yields, confidence=0.95).var,
        factors["pc1-q5"]["basis_points"]["5y"],
        af.aggregate(pd.DataFrame(bond), history=yields, draws=200).summary()["var"],
        scenario.assets["us_5y"].volatility,
        read_record(
            pd.Series(range(len(DAYS)), DAYS), yields["5y"], durations=[5]
        ).history.moves.std(),
    ]


@pytest.mark.parametrize("levels", [[3.0, 3.5, 4.0], [-0.13, -0.09, 0.07], [0.06, 0.1, 0.14]])
def test_every_command_reads_percent_and_decimals_alike(levels):
    percent = walk(levels)
    assert daily_risk(percent / 100) == pytest.approx(daily_risk(percent), rel=1e-4)
    assert read_yields(percent).par == pytest.approx(percent.to_numpy() / 100)


@given(st.floats(-0.8, 18), st.floats(0.003, 0.15), st.sampled_from([1, 100]), st.integers(0, 99))
def test_a_curve_is_read_in_its_own_unit_or_refused(level, move, divisor, seed):
    percent = walk([level, level + 0.02, level + 0.05], move, seed)
    try:
        found = read_yields(percent / divisor).par
    except InputError as error:
        assert "`yield_unit`" in str(error)
        assert divisor == 1 and move < 0.02
    else:
        assert found == pytest.approx(percent.to_numpy() / 100)


def test_yields_that_could_be_either_are_refused_by_every_command(cli, write):
    path = write(walk([0.08, 0.1, 0.12], move=0.007).to_csv(), "yields.csv")
    book = write(BOND.to_csv(index=False), "book.csv")
    assert "--yield-unit" in cli("var", book, "--yields", path).error
    assert "--yield-unit" in cli("capital", book, "--yields", path).error
    assert "--yield-unit" in cli("aggregate", "three-firms", "--history", path).error
    assert "--unit" in cli("factors", path).error
    assert cli("factors", path, "--unit", "percent", "--no-volatility").status == 0


def test_a_quiet_stretch_is_read_as_the_rest_of_its_file():
    yields = walk([0.08, 0.1, 0.12], move=0.001)
    yields.iloc[0] = 1.5
    assert read_yields(yields, {"start": "2021-02"}).par.max() < 0.0013


def test_a_heading_settles_the_unit_unless_the_figures_contradict_it():
    def headed(yields, unit):
        return yields.rename(columns=lambda name: f"{name} ({unit})")

    assert read_yields(headed(walk([0.08, 0.1, 0.12], 0.007), "%")).par.max() < 0.002
    assert read_yields(headed(walk([30, 35, 40], 2), "bp")).par.max() < 0.005
    with pytest.raises(InputError, match="`yield_unit`"):
        read_yields(headed(walk([3, 3.5, 4]) / 100, "%"))


@pytest.mark.parametrize(
    ("kind", "price"),
    [
        ("zero", np.exp(-0.05 * 30)),
        ("zero-annual", 1.05**-30),
        ("par-annual", 1.05**-30),
        ("par", 1.025**-60),
    ],
)
def test_a_flat_curve_of_each_kind_has_its_textbook_price(kind, price):
    quotes = pd.DataFrame(5.0, DAYS[:2], ["1y", "10y", "30y"])
    assert read_yields(quotes, kind=kind).latest_curve().discount(30) == pytest.approx(price)


@given(st.lists(st.floats(-1, 9), min_size=4, max_size=4).filter(lambda z: max(z) > 0.5))
def test_zero_rates_come_back_from_the_curve(zeros):
    quotes = pd.DataFrame([zeros], DAYS[:1], ["3m", "2y", "7y", "10y"])
    curve = read_yields(quotes, kind="zero").latest_curve()
    assert curve.zero([0.25, 2, 7, 10]) == pytest.approx(np.divide(zeros, 100), abs=1e-10)


def test_bills_on_a_discount_basis_fill_in_a_par_curve():
    quotes = pd.DataFrame({"DTB3": 5.0, "DTB1YR": 4.8, "DGS1": 5.1, "DGS10": 4.0}, DAYS[:2])
    history = read_yields(quotes)
    assert history.latest_curve().discount(0.25) == pytest.approx(1 - 0.05 * 91.25 / 360)
    assert history.par[0, 1:] == pytest.approx([0.051, 0.04])


def test_forward_rates_are_not_taken_for_yields(write):
    path = write("Nominal forward curve\nyears:,1,2\n2021-01-04,3,4\n2021-01-05,3,4\n")
    with pytest.raises(InputError, match="holds forward rates"):
        read_yields(path)


def test_the_stated_kind_reaches_every_command(cli, write):
    zeros = walk([1.0, 3.0, 5.0])
    par = pd.DataFrame(read_yields(zeros, kind="zero").par, DAYS, zeros.columns)
    book = pd.DataFrame({"face": [1e6], "maturity_years": [10], "coupon": [0.03]})
    files = [write(each.to_csv(), f"{at}.csv") for at, each in enumerate((zeros, par))]
    book = write(book.to_csv(index=False), "book.csv")
    for command, key in (("var", "var"), ("capital", "total")):
        more = ["--confidence", 0.95] * (command == "var")
        stated, converted, plain = (
            cli(command, book, "--yields", *given, *more, "--json").json[key]
            for given in ([files[0], "--yield-kind", "zero"], files[1:], files[:1])
        )
        assert stated == pytest.approx(converted)
        assert stated != pytest.approx(plain, rel=0.01)


@pytest.mark.parametrize(
    ("label", "years"),
    [
        *[
            ("10年", 10),
            ("６ヶ月", 0.5),
            ("3个月", 0.25),
            ("5년", 5),
            ("2 años", 2),
            ("6 mois", 0.5),
        ],
        *[("10 år", 10), ("5 лет", 5), ("1-year 6-month", 1.5), ("ZC025YR", 0.25), ("DTB6", 0.5)],
        *[("USGG10YR", 10), ("XS00Q7K2Y314", None), ("US12345M6789", None), ("3 Mills", None)],
    ],
)
def test_a_label_names_its_maturity(label, years):
    assert tenor_years(label) == pytest.approx(years)


@pytest.mark.parametrize(
    ("header", "years"),
    [
        ("date,1,2,5,30", [1, 2, 5, 30]),
        ("date,3,12,24,120", [0.25, 1, 2, 10]),
        ("date,1,3,6,12", [1 / 12, 0.25, 0.5, 1]),
        ("months:,1,2,3,4", [1 / 12, 1 / 6, 0.25, 1 / 3]),
        ("years:,3,12,24,36", [3, 12, 24, 36]),
    ],
)
def test_bare_maturities_are_years_or_months(write, header, years):
    rows = "2021-01-04,3.1,3.2,3.3,3.4\n2021-01-05,3.2,3.3,3.4,3.5\n"
    assert read_yields(write(f"{header}\n{rows}")).years == pytest.approx(years)


def test_numbered_columns_of_prices_are_no_curve():
    prices = walk([60.0, 70.0, 80.0], move=1).set_axis(["5", "11", "16"], axis=1)
    shocks = af.factors(prices, volatility=False).summary()["shocks"]
    assert not any(shock["basis_points"] for shock in shocks.values())


def test_the_bank_of_englands_spot_curve_comes_back_as_published(real_data):
    history = read_yields(real_data / "prices/boe_GLC_Nominal_daily_2016_2024.xlsx")
    days = np.isin(history.dates, np.array(["2022-09-22", "2022-09-27"], "datetime64[D]"))
    assert history.zero_curves().zero(30)[days] == pytest.approx([0.03722, 0.0485], abs=5e-6)
