import io
import json
import pickle
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aftershock.models import InputError
from aftershock.simulator.data.trained_trader import trader_bytes
from aftershock.simulator.learning import load_trader, read_record

SAMPLE = Path(__file__).with_name("trader_format_1.npz")
OWN_MODULE = Path(__file__).with_name("trader_format_2.npz")


def test_a_saved_trader_trades_as_before(learned, tmp_path):
    learned.save(tmp_path / "trader.npz")
    inputs = learned.examples.inputs
    again = load_trader(tmp_path)
    np.testing.assert_array_equal(again.network.trade(inputs), learned.trader.network.trade(inputs))
    assert again.layout.model_dump() == learned.trader.layout.model_dump()


@pytest.mark.parametrize(("file", "version"), [(SAMPLE, 1), (OWN_MODULE, 2)])
def test_each_format_is_kept_and_buys_twice_the_move_as_its_teacher_did(file, version):
    trader = load_trader(file)
    with zipfile.ZipFile(io.BytesIO(trader_bytes(trader))) as saved:
        assert json.loads(saved.read("trader.json"))["format"] == version
    memory = trader.memory(2)
    inputs = memory.inputs(np.array([[0.02], [-0.02]]), np.zeros((2, 0)))
    up, down = trader.network.trade(inputs).ravel()
    assert (up - down) / 0.04 == pytest.approx(2, rel=0.15)


def rewritten(folder, name, change, file=SAMPLE):
    with zipfile.ZipFile(file) as old, zipfile.ZipFile(folder / "bad.npz", "w") as new:
        for entry in old.namelist():
            content = change(old.read(entry)) if entry == name else old.read(entry)
            if content is not None:
                new.writestr(entry, content)
    return folder / "bad.npz"


def npy(array):
    content = io.BytesIO()
    np.save(content, array)
    return lambda old: content.getvalue()


def with_keys(**keys):
    return lambda old: json.dumps(json.loads(old) | keys)


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("trader.json", with_keys(format=3), "has format 3.*Upgrade"),
        ("trader.json", with_keys(format=2), "damaged.*members"),
        ("trader.json", with_keys(kind="other"), "not a trained trader"),
        ("trader.json", with_keys(layout={}), "damaged.*layout"),
        ("trader.json", with_keys(inputs=["move"]), "damaged.*inputs"),
        ("trader.json", lambda old: old[:40], "damaged"),
        ("trader.json", lambda old: None, "not a trained trader"),
        ("w2.npy", lambda old: None, "damaged.*w2"),
        ("w2.npy", lambda old: pickle.dumps([1.0]), "damaged"),
        ("w2.npy", npy(np.array([{}], dtype=object)), "damaged"),
        ("w2.npy", npy(np.zeros((2, 2))), "damaged.*w2.*shape"),
        ("position.npy", npy(np.array([np.nan])), "damaged"),
    ],
)
def test_an_altered_file_is_refused(name, change, words, tmp_path):
    with pytest.raises(InputError, match=f"bad.npz.*{words}"):
        load_trader(rewritten(tmp_path, name, change))


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("trader.json", lambda old: old.replace(b'"tanh"', b'"cosh"'), "unknown operation 'cosh'"),
        ("trader.json", lambda old: old.replace(b'"tanh"', b'"sub"'), "'sub' has 1 arg.*needs 2"),
        ("trader.json", with_keys(members=[]), "each member must"),
        ("trader.json", with_keys(members=[["linear"]]), "member 0: the outputs must"),
        ("trader.json", with_keys(members="tanh"), "members"),
        ("trader.json", with_keys(format=1), "unknown key 'members'"),
        ("1/0/weights.npy", lambda old: None, "1/0/weights"),
        ("1/0/weights.npy", npy(np.zeros((4, 2))), "member 1: 'linear' has"),
        ("1/0/weights.npy", npy(np.zeros(4)), "must be tables"),
        ("0/1/operands.npy", npy(np.array([[999]])), "step 1 uses a value that no earlier"),
        ("0/1/operands.npy", npy(np.array([[-1]])), "step 1 uses a value that no earlier"),
        ("0/1/operands.npy", npy(np.array([[1.0]])), "operands must hold numbers of type int64"),
        ("0/outputs.npy", npy(np.array([1, 2])), "a trade a position"),
        ("spread.npy", npy(np.ones(2)), "spread must be finite, of shape"),
    ],
)
def test_an_altered_file_of_a_users_module_is_refused(name, change, words, tmp_path):
    with pytest.raises(InputError, match=f"bad.npz is damaged.*{words}"):
        load_trader(rewritten(tmp_path, name, change, OWN_MODULE))


@pytest.mark.parametrize("content", [b"", b"date,fund\n", pickle.dumps({"w": 1})])
def test_a_foreign_file_is_refused(content, tmp_path):
    (tmp_path / "other").write_bytes(content)
    with pytest.raises(InputError, match="other is not a trained trader"):
        load_trader(tmp_path / "other")


@given(st.floats(0, 0.9999), st.booleans())
def test_a_flipped_byte_or_a_cut_never_gives_other_weights(tmp_path_factory, where, cut):
    content = bytearray(SAMPLE.read_bytes())
    at = int(where * len(content))
    content[at] ^= 0xFF
    path = tmp_path_factory.mktemp("damaged") / "trader.npz"
    path.write_bytes(content[:at] if cut else content)
    try:
        network = load_trader(path).network
    except InputError:
        return
    np.testing.assert_equal(vars(network), vars(load_trader(SAMPLE).network))


def test_a_position_takes_the_last_price_on_or_before_its_date(tmp_path):
    days = pd.bdate_range("2020-01-01", "2020-02-14", name="date")
    prices = pd.Series(100.0 + np.arange(len(days)), days, name="price").drop("2020-01-14")
    prices.to_csv(tmp_path / "p.csv")
    weeks = pd.date_range("2020-01-07", periods=8, freq="7D", name="date")
    pd.DataFrame({"all": 50, "net": np.arange(8) ** 2}, weeks).to_csv(tmp_path / "h.csv")
    record = read_record(tmp_path / "h.csv", tmp_path / "p.csv")
    assert np.exp(record.history.levels).ravel()[:3] == pytest.approx([104, 108, 114])
    assert record.history.positions.ravel() == pytest.approx(np.arange(7) ** 2 / 50)
    assert record.history.step_days == 5
    assert "Left out 1 position with no price (2020-02-25)." in record.notes


@pytest.mark.parametrize(("frequency", "days"), [("B", 1), ("W-TUE", 5), ("BME", 21), ("BQE", 63)])
def test_the_step_is_read_from_the_dates(frequency, days, invented_fund, write_record):
    frame = invented_fund(30)
    frame.index = pd.date_range("2001-01-01", periods=30, freq=frequency, name="date")
    assert read_record(*write_record(frame)).history.step_days == days


def test_yields_become_bond_prices(invented_fund, write_record):
    frame = invented_fund(3).assign(price=[-0.1, 0.4, 0.2])
    history = read_record(*write_record(frame), durations="8").history
    assert history.moves.ravel() == pytest.approx([-0.04, 0.016])


@pytest.fixture(scope="module")
def two_assets():
    rng, days = np.random.default_rng(0), pd.bdate_range("2020-01-01", periods=12)
    prices = pd.DataFrame(rng.uniform(90, 110, (12, 3)), days, ["gold", "oil", "corn"])
    return pd.DataFrame(rng.normal(size=(12, 2)), days, ["oil", "gold"]), prices


@settings(max_examples=10)
@given(st.permutations(range(12)), st.permutations(range(3)))
def test_frames_are_matched_by_date_and_label_in_any_order(two_assets, rows, columns):
    held, prices = two_assets
    history = read_record(held[::-1], prices.iloc[rows, columns], column=["oil", "gold"]).history
    assert history.factors == ("oil", "gold", "corn")
    np.testing.assert_allclose(history.levels[0], np.log(prices[["oil", "gold", "corn"]]))
    np.testing.assert_array_equal(history.positions[0], held)


def test_durations_are_matched_by_name(two_assets):
    held, yields = two_assets
    durations = pd.Series({"corn": 1, "oil": 2, "gold": 3})
    history = read_record(held.oil, yields, durations=durations).history
    np.testing.assert_allclose(history.levels[0, :, 0], -2 * yields.oil / 100)
    with pytest.raises(InputError, match="one figure for each column of yields"):
        read_record(held.oil, yields, durations={"oil": 2, "gold": 3, "tin": 1})


def test_only_files_or_named_columns_are_paired_by_order(two_assets, tmp_path):
    held, prices = two_assets[0].oil.rename("fund"), two_assets[1]
    with pytest.raises(InputError, match=r"no price named 'fund'.*`columns`.*gold, oil, corn"):
        read_record(held, prices)
    assert read_record(held, prices, {"columns": ["corn"]}).history.factors == ("corn",)
    files = tmp_path / "held.csv", tmp_path / "prices.csv"
    two_assets[0].assign(fund=held).to_csv(files[0], index_label="date")
    prices.to_csv(files[1], index_label="date")
    assert read_record(*files, column="fund").history.factors[0] == "gold"
    assert read_record(*files, column="oil").history.factors[0] == "oil"
    with pytest.raises(InputError, match="no price named 'fund'"):
        read_record(*files, column="fund,gold")


def test_frames_without_dates_are_refused(two_assets):
    held, prices = two_assets
    for pair in (
        (held.oil.reset_index(drop=True), prices),
        (held.oil, prices.reset_index(drop=True)),
    ):
        with pytest.raises(InputError, match="has no dates"):
            read_record(*pair)


def test_a_change_of_unit_and_a_running_profit_are_pointed_out(invented_fund, write_record):
    frame = invented_fund().assign(gain=np.arange(400.0) ** 1.1)
    frame.loc["2005-01-04":, "fund"] *= 5
    notes = " ".join(read_record(*write_record(frame), profit="gain").notes)
    assert "2005-01-04 dwarfs" in notes
    assert "running total" in notes


HEADER = (
    '"Market_and_Exchange_Names","As_of_Date_In_Form_YYMMDD","Report_Date_as_YYYY-MM-DD",'
    '"CFTC_Contract_Market_Code","Open_Interest_All","Asset_Mgr_Positions_Long_All",'
    '"Asset_Mgr_Positions_Short_All","Traders_Tot_All"\n'
)


@pytest.fixture
def reports(tmp_path):
    """Two years of invented reports, newest first, between which a market is renamed."""
    years = {
        "2020": ("WIDGET STOCK INDEX", ["2020-12-29", "2020-12-22"], 300),
        "2021": ("WIDGET", ["2021-01-12", "2021-01-05"], 500),
    }
    for year, (name, days, base) in years.items():
        rows = [
            f'"{market} - SOME EXCHANGE",{day[2:].replace("-", "")},{day},{code},  1000,'
            f"  {base - 10 * i},  100,.\n"
            for market, code in ((name, "00123A"), (f"MICRO {name}", "004560"))
            for i, day in enumerate(days)
        ]
        (tmp_path / f"{year}.txt").write_text(HEADER + "".join(rows))
    days = pd.bdate_range("2020-12-01", "2021-02-01", name="date")
    pd.Series(50.0 + np.arange(len(days)), days, name="price").to_csv(tmp_path / "p.csv")
    return [tmp_path / "2021.txt", tmp_path / "2020.txt"], tmp_path / "p.csv"


@pytest.mark.parametrize("market", ["widget", "00123a", "WIDGET STOCK INDEX", "4560", "micro"])
def test_cftc_reports_of_several_years_join_across_a_renaming(market, reports):
    history = read_record(*reports, market=market, column="asset managers").history
    assert history.positions.ravel() == pytest.approx([0.19, 0.2, 0.39, 0.4])


def test_a_cftc_report_keeps_its_dates_when_a_spreadsheet_respells_them(reports):
    expected = read_record(*reports, market="widget").dates
    for path in reports[0]:
        path.write_text(re.sub(r"20(\d\d)-(\d\d)-(\d\d)", r"\2/\3/\1", path.read_text()))
    assert list(read_record(*reports, market="widget").dates) == list(expected)
    assert expected[0] == pd.Timestamp("2020-12-22")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({}, "holds 2 markets. Choose one with `market`"),
        ({"market": "widg"}, "fits several markets.*00123A"),
        ({"market": "gadget"}, "unknown market"),
        ({"market": "micro", "column": "asset_manager"}, "Did you mean 'asset_managers'"),
    ],
)
def test_an_unclear_choice_in_a_cftc_report_is_refused(settings, words, reports):
    with pytest.raises(InputError, match=words):
        read_record(*reports, **settings)


@pytest.mark.parametrize(("group", "net"), [("asset_managers", "am"), ("leveraged_funds", "lev")])
def test_the_native_cftc_report_agrees_with_an_extract_made_by_others(group, net, real_data):
    prices = real_data / "prices/stooq_spx_d.csv"
    native = real_data / "positions/cftc_FinFutYY_2024H1.txt"
    record = read_record(native, prices, market="S&P 500 consolidated", column=group)
    extract = pd.read_csv(real_data / "positions/cot_sp500_tff.csv", index_col=0, parse_dates=True)
    expected = (extract[f"{net}_net"] / extract["all"])[record.dates]
    np.testing.assert_allclose(record.history.positions.ravel(), expected)
