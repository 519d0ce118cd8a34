"""The functions for bonds and caps: DataFrames in any order give what the files do."""

import json
import tomllib

import pandas as pd
import pytest
from matplotlib.figure import Figure

import aftershock as af
from aftershock.simulator.data.examples import find_input
from aftershock.simulator.rates import load_survey, read_positions, read_yields, study_capital

CIR = {"volatility": 0.07, "mean": 0.05, "speed": 0.25, "rate": 0.03}


def backwards(example, **reading):
    return pd.read_csv(find_input(example), comment="#", **reading).iloc[::-1, ::-1]


@pytest.fixture(scope="module")
def yields():
    return backwards("invented-yields", index_col=0, parse_dates=True)


@pytest.fixture
def survey():
    return tomllib.loads(find_input("kambhu-1995").read_text("utf-8"))


def test_a_book_in_frames_has_the_var_and_the_capital_of_its_files(cli, yields):
    book, day = backwards("bank-book"), yields.index[300]
    flags = ("bank-book", "--yields", "invented-yields", "--date", f"{day:%Y-%m-%d}", "--json")
    risk, printed = af.var(book, yields=yields, date=day), cli("var", *flags).json
    assert (risk.var, risk.es) == pytest.approx((printed["var"], printed["es"]))
    study, printed = af.capital(book, yields, date=str(day)), cli("capital", *flags).json
    assert study.total == pytest.approx(printed["total"])
    charge = printed["internal_model"]["history"]["charge"]
    assert study.internal["history"].charge == pytest.approx(charge)


def test_a_mistake_in_a_frame_names_its_row():
    book = pd.DataFrame({"value": 1, "maturity_years": [2, -1], "coupon": 0.05}, ["new", "old"])
    with pytest.raises(af.InputError, match="row 'old': this bond has matured"):
        af.capital(book)
    with pytest.raises(af.InputError, match="`date` must be a day"):
        af.capital(book, date="03/04/2020")


def test_bonds_in_a_frame_are_immunised_as_in_their_file():
    asked = {"horizon": 4, "limit": 250, "points": 2}
    expected = af.immunize("invented-bonds", cir=[0.03, 0.25, 0.05, 0.07], **asked)
    bonds = backwards("invented-bonds")
    for study in (
        af.immunize(bonds, cir=pd.Series(CIR), **asked),
        af.immunize({"bonds": bonds, "cir": CIR, **asked}),
        af.immunize(expected.problem),
    ):
        assert study.cheapest.cost == pytest.approx(expected.cheapest.cost)


def test_a_surveys_series_and_frames_go_by_maturity(survey):
    expected, volume = load_survey(survey), survey["volume"]
    assert expected == load_survey("kambhu-1995")
    futures = {name: column for name, column in volume.items() if name.startswith("futures")}
    table = pd.DataFrame(futures, [half / 2 for half in range(1, 20)])[::-1]
    for name in ("notes_cash", "notes_futures"):
        table = table.join(pd.Series(volume[name], [5.0, 10.0], name=name), how="outer")
    quotes = pd.Series(survey["volatility"]["values"], ["3m", "1y", "2y", "5y", "10y"])[::-1]
    par = pd.DataFrame(survey["swap_rates"]["par"], columns=["3m", "1y", "2y", "10y"])
    assert load_survey(survey | {"volume": table[::-1], "volatility": quotes}) == expected
    changes = {"volatility.values": quotes, "swap_rates.par": par.iloc[:, ::-1]}
    assert load_survey(expected, changes) == expected
    for changes, words in [
        ({"volume": table.drop(3.0)}, "one label for 3 years"),
        ({"growth": pd.Series([0.1, 0.2], [1994, 1995])}, "labels cannot be matched"),
    ]:
        with pytest.raises(af.InputError, match=words):
            load_survey(survey, changes)
    with pytest.raises(af.InputError, match="goes under a key"):
        af.hedging(table)


@pytest.mark.slow
def test_hedging_on_a_frame_of_yields_saves_it(survey, tmp_path):
    days = pd.bdate_range("1985-01-01", "1995-03-31")[::-1]
    study = af.hedging(survey, shock=50, yields=pd.DataFrame({"10y": 7.0, "1y": 6.0}, days))
    stated = {"swap_rates.years": [1, 10], "swap_rates.par": [[0.06, 0.07]]}
    assert study.total == pytest.approx(af.hedging(load_survey(survey, stated), shock=50).total)
    folder = study.save(tmp_path)
    kept = json.loads((folder / "input.json").read_text())["input"]
    again = af.hedging(kept, yields=folder / kept["swap_rates"]["history"])
    pd.testing.assert_frame_equal(again.to_frame(), study.to_frame())


def test_a_study_of_yields_already_read_keeps_them():
    study = study_capital(read_positions("bank-book"), read_yields("invented-yields", days=20))
    kept = study._answer().inputs
    again = af.capital("bank-book", kept["yields"], yield_unit=kept["yield_unit"])
    assert again.total == pytest.approx(study.total)


@pytest.mark.parametrize(
    "make",
    [
        lambda: af.var("bank-book", yields="invented-yields", window=100),
        lambda: af.capital("basel-1996"),
        lambda: af.immunize("italy-1993", points=2),
        lambda: af.hedging(),
    ],
    ids=["var", "capital", "immunize", "hedging"],
)
def test_a_result_draws_on_given_axes_and_saves_its_frame_first(make):
    result, figure = make(), Figure()
    assert result.plot(ax=figure.subplots()) is figure
    assert [axes.has_data() for axes in figure.axes] == [True]
    assert len(repr(result)) < 150
    assert next(iter(result._answer().tables().values())).equals(result.to_frame())
