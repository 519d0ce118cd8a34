"""Small files that expand greatly, deep nesting, and workbooks with cells far from the table."""

import bz2
import gzip
import lzma
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from openpyxl.styles import Font

import aftershock as af
from aftershock.simulator.data import read_table, read_toml

EXPANDS = "once unpacked, is beyond the limit of 200 times its packed size"
ROWS = [["name", "close"], *([f"firm {at}", 100.5 + at] for at in range(30))]


def nested(depth):
    key = ".".join("a" * depth)
    return {
        "dotted": f"{key} = 1",
        "spaced": " . ".join(['"a b"'] * depth) + " = 1",
        "header": f"[{key}]\nb = 1",
        "headers": f"[[{key}]]",
        "quoted": f'"{key}" = 1',
        "inline": "a = " + "{ a = " * depth + "1" + " }" * depth,
        "array": "a = " + "[" * depth + "]" * depth,
    }


@pytest.mark.parametrize("depth", [60, 3000])
@pytest.mark.parametrize("kind", nested(1))
def test_toml_that_nests_deeply_is_refused(kind, depth):
    Path("deep.toml").write_text(nested(depth)[kind])
    with pytest.raises(af.InputError, match=r"deep\.toml.*limit of 50 levels"):
        af.load_scenario("deep.toml")


@pytest.mark.parametrize("kind", nested(1))
def test_toml_within_the_limit_is_read_however_many_dots_its_values_hold(kind):
    Path("fine.toml").write_text(f"z = {[0.5] * 500}\ny = '{'A. ' * 500}'\n" + nested(45)[kind])
    assert read_toml("fine.toml")["z"] == [0.5] * 500


def test_an_override_that_nests_deeply_is_refused(cli):
    assert "limit of 50 levels" in cli("run", "calm", "--set", "a." * 3000 + "a=1").error


@pytest.mark.parametrize("library", [gzip, bz2, lzma])
def test_a_packed_file_that_expands_greatly_is_refused(library):
    Path("packed").write_bytes(library.compress(b"0" * 10**6) * 1900)
    with pytest.raises(af.InputError, match=EXPANDS):
        read_table("packed")


@pytest.mark.parametrize("members", [["a.csv"], ["[Content_Types].xml", "xl/sharedStrings.xml"]])
def test_a_zip_or_a_workbook_that_expands_greatly_is_refused(members):
    with zipfile.ZipFile("packed", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in members:
            archive.writestr(name, b"0" * 21_000_000)
    with pytest.raises(af.InputError, match=EXPANDS):
        read_table("packed")


@pytest.mark.parametrize(
    "column",
    [
        lambda: np.zeros(11_000_000, np.int8),
        lambda: pa.DictionaryArray.from_arrays(np.zeros(3000, np.int32), ["x" * 10_000]),
        lambda: pa.array(["x" * 21_000_000]),
        lambda: pa.ListArray.from_arrays([0, 11_000_000], np.zeros(11_000_000, np.int8)),
    ],
    ids=["many rows", "repeated text", "long text", "long list"],
)
def test_parquet_that_expands_greatly_is_refused(column):
    pq.write_table(pa.table({"a": column()}), "a.parquet", compression="zstd", store_schema=False)
    with pytest.raises(af.InputError, match=EXPANDS):
        read_table("a.parquet")


def workbook(cells=(), formatted=(), top=1, left=1):
    book = openpyxl.Workbook()
    for row, values in enumerate(ROWS, top):
        for column, value in enumerate(values, left):
            book.active.cell(row, column, value)
    for place, value in dict(cells).items():
        book.active[place] = value
    for place in formatted:
        book.active[place].font = Font(bold=True)
    book.save("book.xlsx")
    return read_table("book.xlsx")


def contents(table):
    return {name: cells.to_pylist() for name, cells in table.columns.items()}


@pytest.mark.parametrize("value", ["x", 5])
@pytest.mark.parametrize("place", ["XFD1048576", "A1048576", "XFD1", "ZZ7"])
def test_a_stray_cell_is_left_out_and_named(place, value):
    table = workbook({place: value})
    assert contents(table) == contents(workbook())
    assert table.notes == (f"book.xlsx: left out what stands far from the table, in {place}.",)


def test_far_cells_that_are_only_formatted_or_blank_change_nothing():
    table = workbook({"XFC3": " "}, ["XFD1048576", *(f"XFD{row}" for row in range(1, 30))])
    assert (contents(table), table.notes) == (contents(workbook()), ())


@pytest.mark.parametrize("corner", [{"top": 5000}, {"left": 150}])
def test_a_table_far_from_the_corner_is_no_stray(corner):
    table = workbook(**corner)
    assert contents(table)["close"] == contents(workbook())["close"]
