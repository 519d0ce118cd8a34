"""A flipped bit in anything stored gives a clear error, or at least no other figure."""

import json
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import aftershock as af
from aftershock.simulator.engine.jobs.checkpoint import Checkpoint


def flips(file, count):
    """Damage the file in one seeded bit after another, and then mend it."""
    whole = file.read_bytes()
    for bit in np.random.default_rng(15).permutation(8 * len(whole))[:count]:
        damaged = bytearray(whole)
        damaged[bit // 8] ^= 1 << bit % 8
        file.write_bytes(damaged)
        yield
    file.write_bytes(whole)


def read_everything(folder):
    saved = af.load(folder)
    return [saved.summary(), *(saved.to_frame(table) for table in saved.tables)]


def test_every_flipped_bit_in_a_saved_file_is_found_and_the_file_named(run):
    files = [file for file in sorted(run.iterdir()) if file.name != "input.json"]
    assert len(files) == 9
    for file in files:
        for _ in flips(file, 6):
            with pytest.raises(af.InputError, match=f"{file.name} is damaged"):
                _ = af.load(run).scenario


def test_every_flipped_bit_in_the_manifest_is_found(run):
    for _ in flips(run / "input.json", 1500):
        with pytest.raises(af.InputError, match=r"input\.json is damaged|format \d is newer"):
            af.load(run)


def test_var_is_never_computed_from_a_damaged_run(cli, run):
    sound, errors = cli("var", run, "--json").json, 0
    for name in ("outcomes", "prices", "profit"):
        for _ in flips(run / f"{name}.parquet", 8):
            outcome = cli("var", run, "--json")
            errors += outcome.status == 2
            assert f"{name}.parquet is damaged" in outcome.err or outcome.json == sound
    assert errors >= 8


@pytest.mark.parametrize("command", ["backtest run", "realism run", "inspect run/prices.parquet"])
def test_other_readers_refuse_a_damaged_table(cli, run, command):
    for _ in flips(run / "prices.parquet", 2):
        assert "does not match its checksum" in cli(*command.split()).error


def test_damage_is_not_copied_under_a_new_checksum(run):
    saved = af.load(run)
    for _ in flips(run / "holdings.parquet", 1):
        with pytest.raises(af.InputError, match="checksum"):
            saved.save("copy")


def test_a_scenario_refuses_a_damaged_copy_of_its_data():
    prices = pd.Series(100 + np.sin(np.arange(60)), pd.bdate_range("2020-01-01", periods=60))
    changes = {"paths": 2, "steps": 1, "assets.index.history": prices}
    (copy,) = af.run(af.load_scenario("calm", changes)).save("out").glob("input-*")
    for _ in flips(copy, 10):
        with pytest.raises(af.InputError, match=f"{copy.name} is damaged"):
            af.load_scenario("out")


def test_a_saved_scenario_may_be_edited_and_run_with_a_note(run):
    file = run / "scenario.toml"
    file.write_text(file.read_text().replace("paths = 120", "paths = 121"))
    with pytest.warns(UserWarning, match="has changed since it was saved"):
        assert af.load_scenario(file).paths == 121


@pytest.mark.filterwarnings("ignore")
def test_damage_in_a_folder_without_checksums_raises_nothing_but_input_errors(released):
    folder, refusals = released("run"), 0
    assert read_everything(folder)
    for name in ("input.json", "summary.json", "outcomes.parquet", "prices.parquet"):
        for _ in flips(folder / name, 15):
            try:
                read_everything(folder)
            except af.InputError:
                refusals += 1
    assert refusals


def test_a_chunk_with_a_flipped_bit_is_the_same_or_is_done_again():
    checkpoint, missed = Checkpoint(Path("job"), resume=False, force=False), 0
    checkpoint.save("key", {"x": np.arange(5.0), "y": np.ones(2)})
    for _ in flips(next(Path("job").glob("chunk-*")), 1000):
        chunk = checkpoint.load("key")
        missed += chunk is None
        figures = chunk and {name: array.tolist() for name, array in chunk.items()}
        assert chunk is None or figures == {"x": [0, 1, 2, 3, 4], "y": [1, 1]}
    assert missed


def test_a_jobs_record_with_a_flipped_bit_resumes_no_other_job():
    checkpoint, sound = Checkpoint(Path("job"), resume=False, force=False), 0
    checkpoint.enter({"settings": {"seed": 1}})
    checkpoint.save("key", {})
    for _ in flips(Path("job/job.json"), 10**5):
        with suppress(af.InputError):
            resumed = Checkpoint(Path("job"), resume=True, force=False)
            assert (resumed._saved, resumed.force) == ([{"settings": {"seed": 1}}], False)
            sound += 1
    assert sound < 8 * len("record_sha256")  # only if it loses the name of its checksum


@pytest.mark.parametrize("depth", [500, 3000])
@pytest.mark.parametrize("name", ["input.json", "summary.json"])
def test_stored_json_that_nests_deeply_is_refused(released, name, depth):
    file = released("run") / name
    deep = "[" * depth + "]" * depth
    file.write_text(json.dumps(json.loads(file.read_text()))[:-1] + f', "deep": {deep}}}')
    with pytest.raises(af.InputError, match=f"{name} is .*damaged"):
        af.load(file.parent)
