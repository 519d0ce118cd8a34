"""Saved chunks: a sample of the format, damage, and the user's own files."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from aftershock.agents import Trader
from aftershock.simulator import Executor, InputError, load_scenario
from aftershock.simulator.engine.jobs import executor as executor_module
from aftershock.simulator.engine.jobs import fingerprint
from aftershock.simulator.engine.jobs.checkpoint import Checkpoint

SAMPLE = Path(__file__).with_name("checkpoint-format-1")
ABOUT, TASKS = {"settings": {"command": "squares"}}, [2, 3, 4]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The sample: a job of three squares, stopped after two."""
    monkeypatch.setattr(executor_module, "versions", lambda: {"aftershock": "0.1.0"})
    return shutil.copytree(SAMPLE, tmp_path / "saved")


def finish(folder, **how):
    done = []

    def square(_, task):
        done.append(task)
        return {"square": np.array([task**2]), "word": np.array("né")}

    with Executor(1, checkpoint=folder, **how) as executor:
        found = dict(executor.map(square, None, TASKS, ABOUT))
    assert [found[at]["square"].item() for at in range(3)] == [4, 9, 16]
    assert {str(each["word"]) for each in found.values()} == {"né"}
    return done


def test_the_sample_of_format_1_is_resumed(folder):
    assert finish(folder, resume=True) == [4]
    assert not folder.exists()


def test_force_starts_again_and_keeps_other_files(folder):
    (folder / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="unfinished job"):
        finish(folder)
    assert finish(folder, force=True) == TASKS
    assert [file.name for file in folder.iterdir()] == ["notes.txt"]


@pytest.mark.parametrize("damage", ["emptied", "cut short", "one bit"])
def test_a_damaged_chunk_is_done_again(folder, damage):
    chunk = min(folder.glob("chunk-*"))
    content = chunk.read_bytes()
    flipped = bytearray(content)
    flipped[content.index(b"PK\x01\x02") - 1] ^= 1
    chunk.write_bytes({"emptied": b"", "cut short": content[:-30], "one bit": flipped}[damage])
    assert len(finish(folder, resume=True)) == 2


@pytest.mark.parametrize(
    ("record", "words"),
    [
        ("", "damaged"),
        ("[]", "damaged"),
        ('{"format": 1}', "damaged"),
        ('{"format": 2}', "format 2"),
    ],
)
def test_a_record_that_cannot_be_read_is_refused(folder, record, words):
    (folder / "job.json").write_text(record)
    with pytest.raises(InputError, match=words):
        finish(folder, resume=True)
    assert finish(folder, force=True) == TASKS


def test_a_version_with_other_figures_does_not_resume(folder, monkeypatch):
    monkeypatch.setattr(executor_module, "SAME_FIGURES_SINCE", "0.2.0")
    with pytest.raises(InputError, match=r'aftershock was "0\.1\.0" and is now "0\.2\.0"'):
        finish(folder, resume=True)
    assert json.loads((folder / "job.json").read_text())["format"] == 1


def test_a_class_redefined_in_a_notebook_changes_the_fingerprint():
    def with_slope(slope):
        class Mine(Trader, kind="test_mine"):
            def demand(self, x):
                return slope * x

        return fingerprint(load_scenario("calm", {"agents.mine.type": "test_mine"}))

    assert with_slope(1) == with_slope(1) != with_slope(2)


@pytest.mark.parametrize(
    ("wanted", "words"),
    [
        (lambda self, x: 900 * (self.market.value - x), "'mine' counts as a supplier of depth"),
        (lambda self, x: self.rng.normal(size=x.shape), "trader test_mine draws from rng"),
    ],
)
def test_an_older_job_whose_own_trader_gives_other_figures_is_refused(tmp_path, wanted, words):
    class Mine(Trader, kind="test_mine"):
        demand = wanted

    about = fingerprint(load_scenario("calm", {"agents.mine.type": "test_mine"}))
    older = Checkpoint(tmp_path, resume=False, force=False)
    older.enter({part: value for part, value in about.items() if part != "corrections"})
    older.save("key", {"x": np.ones(1)})
    with pytest.raises(InputError, match=f"gives other figures: .*{words}"):
        Checkpoint(tmp_path, resume=True, force=False).enter(about)
    assert older.load("key")["x"] == 1


def test_a_registered_class_has_the_digest_that_saved_jobs_hold():
    class Base(Trader):
        reacts = False
        level = 3

    class Plain(Base, kind="test_released"):
        """Without methods, whose bytecode would depend on the version of Python."""

    about = fingerprint(load_scenario("calm", {"agents.mine.type": "test_released"}))
    written_by_0_1_0 = "33ae60c12c328d8c6f8ea77aecb26bc762b5d85fcbd9e86a2bd9e66282eda4a0"
    assert about["code"] == {"trader test_released": written_by_0_1_0}


@given(
    st.dictionaries(
        st.text(st.characters(exclude_characters="\0", exclude_categories=["Cs"])),
        arrays.arrays(
            st.sampled_from(["f8", "f4", "?", "i8", "U3"]),
            arrays.array_shapes(min_dims=0, min_side=0),
        ),
        max_size=4,
    )
)
def test_a_chunk_comes_back_bit_for_bit(tmp_path_factory, chunk):
    checkpoint = Checkpoint(tmp_path_factory.mktemp("chunks"), resume=False, force=False)
    checkpoint.save("key", chunk)

    def bits(each):
        return [(name, a.dtype, a.shape, a.tobytes()) for name, a in each.items()]

    assert bits(checkpoint.load("key")) == bits(chunk)
