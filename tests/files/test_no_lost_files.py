"""Nothing replaces an input, or a file that Aftershock did not write; a failure loses nothing."""

import errno
import json
import os
import re
import shlex
import shutil
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

import aftershock as af
from aftershock.simulator.cli.app import COMMANDS
from aftershock.simulator.cli.destination import FILES, files_of
from aftershock.simulator.reporting import storage
from aftershock.simulator.reporting.storage import write_results

MINE = """# written by hand
steps = 2
paths = 20
assets.index.volatility = 0.2
agents.funds = { type = "informed", depth = 40.0 }
"""
SMALL = ("calm", "--paths", 5, "--set", "steps=2")
SUBJECTS = {name: subject for names in COMMANDS.values() for name, subject in names.items()}


def write(name, text=MINE):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text)
    return Path(name)


def write_prices(name):
    days = pd.bdate_range("2020-01-01", periods=300, name="date")
    prices = pd.DataFrame({"close": [100.0 + day % 7 for day in range(300)]}, days)
    prices.to_csv(name) if name.endswith(".csv") else prices.to_parquet(name)


@pytest.mark.parametrize("command", ["run", "stress", "compare", "sweep", "warning", "realism"])
def test_a_hand_written_scenario_is_never_replaced(refused, command):
    write("own/scenario.toml")
    vary = ["--vary", "agents.funds.depth=30,40"] * (command == "sweep")
    line = refused(command, "own/scenario.toml", *vary, "--out", "own", "--force")
    assert f"{Path('own/scenario.toml')} is not part of results" in line


@pytest.mark.parametrize("out", ["run", "./run/", "link", "nowhere/../run", "{here}/run"])
def test_a_run_that_is_read_is_not_deleted_however_it_is_spelled(refused, run, out):
    Path("link").symlink_to("run")
    line = refused("var", "run", "--out", out.format(here=Path.cwd()), "--force")
    assert "was read as an input" in line


@pytest.mark.parametrize(
    "command",
    [
        "backtest run",
        "realism run",
        "stress run",
        "inspect run/prices.parquet",
        "inspect link.parquet",
        "run run/scenario.toml --seed 0",
        "run names-it.toml",
    ],
)
def test_no_file_of_the_earlier_results_is_lost_if_it_is_an_input(refused, run, command):
    Path("link.parquet").symlink_to("run/prices.parquet")
    write("names-it.toml", MINE.replace("volatility = 0.2", 'history = "link.parquet"'))
    assert "was read as an input" in refused(*command.split(), "--out", "run", "--force")


def test_a_trained_trader_is_not_deleted_by_the_run_that_names_its_folder(refused, released):
    folder = released("trader")
    write("mine.toml", MINE + f'agents.copy = {{ type = "imitator", model = "{folder}" }}')
    assert "trader.npz was read" in refused("run", "mine.toml", "--out", folder, "--force")


def test_saved_shocks_are_not_deleted_by_the_stress_test_that_reads_them(refused, released):
    folder = released("shocks")
    assert "shocks.toml was read" in refused(
        "stress", "calm", "--shocks", folder, "--out", folder, "--force"
    )


@pytest.mark.parametrize("force", [[], ["--force"]])
@pytest.mark.parametrize("name", ["input.json", "report.html", "prices.parquet", "scenario.toml"])
def test_a_users_file_with_one_of_our_names_stays(refused, name, force):
    write(f"own/{name}", '{"format": "mine"}')
    assert name in refused("run", *SMALL, "--out", "own", *force)


def test_a_link_in_place_of_a_saved_file_stays(refused, run):
    (run / "scenario.toml").rename("moved.toml")
    (run / "scenario.toml").symlink_to("../moved.toml")
    assert "never replaced" in refused("run", *SMALL, "--out", run, "--force")


@pytest.mark.parametrize("name", ["scenario.toml", "report.html", "summary.json"])
def test_a_saved_file_that_was_edited_stays_until_it_is_moved_away(refused, cli, run, name):
    with (run / name).open("a") as file:
        file.write("\n")
    assert f"{name} has changed" in refused("run", *SMALL, "--out", run, "--force")
    (run / name).rename("mine")
    assert cli("run", *SMALL, "--out", run, "--force").status == 0


def test_force_replaces_earlier_results_and_keeps_what_the_user_added(cli, run):
    write("run/notes.txt")
    write_prices("run/close.csv")
    assert cli("inspect", "run/close.csv", "--out", run, "--force").status == 0
    ours = {"input.json", "report.html", "summary.json", "series.csv", "series.parquet"}
    assert {file.name for file in run.iterdir()} == ours | {"notes.txt", "close.csv"}


def test_results_go_beside_files_whose_names_this_command_does_not_use(cli):
    write("scenario.toml")
    write_prices("prices.parquet")
    assert cli("inspect", "prices.parquet", "--out", ".").status == 0
    assert Path("scenario.toml").read_text() == MINE


def test_a_saved_scenario_is_repeated_into_its_own_folder(cli, on_disk):
    write_prices("close.csv")
    write("mine.toml", MINE.replace("volatility = 0.2", 'history = "close.csv"'))
    first = cli("run", "mine.toml", "--out", "out", "--json").json
    inputs = {path: data for path, data in on_disk().items() if path.suffix in (".toml", ".csv")}
    for source in ("out/scenario.toml", "out"):
        assert cli("run", source, "--out", "out", "--force", "--json").json == first
    assert inputs.items() <= on_disk().items()
    assert af.load("out").scenario.paths == 20


def test_a_folder_of_the_release_is_repeated_and_replaced(cli, released):
    folder = released("run")
    scenario = (folder / "scenario.toml").read_bytes()
    assert cli("run", folder / "scenario.toml", "--out", folder, "--force").status == 0
    assert (folder / "scenario.toml").read_bytes() == scenario


@pytest.mark.parametrize("name", ["run", "compare", "portfolio", "shocks", "trader", "var"])
def test_every_folder_of_the_release_can_be_replaced(released, name):
    folder = released(name)
    write_results(folder, {}, {"command": "list", "input": {}}, force=True)
    assert [file.name for file in folder.iterdir()] == ["input.json"]


@pytest.mark.parametrize(("old", "new"), [("seed = 2", "seed = 3"), ("seed = 2", "seed = 2 # !")])
def test_an_edited_scenario_in_a_folder_of_the_release_stays(refused, released, old, new):
    file = released("run") / "scenario.toml"
    file.write_text(file.read_text().replace(old, new))
    assert "has changed" in refused("run", *SMALL, "--out", file.parent, "--force")


def test_defaults_that_the_release_wrote_into_a_scenario_are_no_edit(released):
    folder = released("run")
    manifest = json.loads((folder / "input.json").read_text())
    del manifest["input"]["scenario"]["seed"]
    (folder / "input.json").write_text(json.dumps(manifest))
    file = folder / "scenario.toml"
    file.write_text(file.read_text().replace("seed = 2", "seed = 1"))
    write_results(folder, {}, {"command": "list", "input": {}}, force=True)
    assert not file.exists()


def test_other_text_of_the_release_counts_as_edited_if_it_is_younger(refused, released):
    file = released("portfolio") / "portfolio.toml"
    os.utime(file, (0, (file.parent / "input.json").stat().st_mtime + 60))
    assert "has changed" in refused("liquidity", "sample:sp500", "--out", file.parent, "--force")


def test_python_does_not_save_over_what_a_result_was_made_from(run, on_disk):
    before = on_disk()
    changed = af.run(af.load_scenario(run, {"paths": 5}))
    for made in (af.var(run), af.var(af.load(run)), changed):
        with pytest.raises(af.InputError, match="was read as an input"):
            made.save(run, force=True)
    assert on_disk() == before


def test_python_replaces_a_run_that_it_has_only_looked_at_or_repeated(run):
    af.run(af.load(run).scenario).save(run, force=True)
    assert af.load(run).scenario.paths == 120
    af.run(af.load_scenario("calm", {"paths": 5, "steps": 2})).save(run, force=True)
    assert af.load(run).paths == 5


def test_a_single_file_replaces_only_an_earlier_one_of_its_kind(result, run, on_disk):
    loaded = af.load(run)
    write("mine.html", "<!doctype html><title>Mine</title>")
    write("page.html", (run / "report.html").read_text("utf-8").replace("<h1>", "<h1>Old"))
    Path("link.html").symlink_to("page.html")
    before = on_disk()
    for name in ("mine.html", "link.html", "run/scenario.toml"):
        for save in (loaded.report, result.animate):
            with pytest.raises(af.InputError, match="not even `force=True`"):
                save(name, force=True)
    with pytest.raises(af.InputError, match="replaced only as a whole"):
        storage.write_file(run / "report.html", Path("page.html").read_bytes(), force=True)
    assert on_disk() == before
    assert loaded.report("page.html", force=True).read_bytes() == (run / "report.html").read_bytes()


def test_a_trained_trader_replaces_another_but_no_other_archive(released):
    trader = (released("trader") / "trader.npz").read_bytes()
    Path("old.npz").write_bytes(trader + b"\0")
    storage.write_file(Path("old.npz"), trader, force=True)
    assert Path("old.npz").read_bytes() == trader
    archive = shutil.make_archive("mine", "zip", "saved-trader")
    with pytest.raises(af.InputError, match="not even"):
        storage.write_file(Path(archive), trader, force=True)


def test_a_users_own_picture_is_not_replaced_by_the_animation(refused):
    write("crash.gif", "GIF89a of my own")
    assert "crash.gif" in refused("run", *SMALL, "--animate", "--force")
    assert "crash.gif" in refused("run", *SMALL, "--animate", "--force", "--out", ".")


def test_init_resets_an_edited_copy_and_keeps_the_edits(cli, refused):
    original = af.init("calm").files[0].read_text("utf-8")
    for number in (1, 2):
        write("calm.toml", edited := f"# Draft {number}\n{original}")
        assert "add --force" in refused("init", "calm")
        assert cli("init", "calm", "--force").status == 0
        assert Path("calm.toml").read_text("utf-8") == original
        assert Path(f"calm-edited-{number}.toml").read_text("utf-8") == edited


def test_a_report_may_fill_an_empty_file(result):
    write("empty.html", "")
    assert result.report("empty.html", force=True).stat().st_size


def test_init_does_not_replace_a_file_of_the_users_own(cli, refused):
    assert cli("init", "calm").status == cli("init", "calm", "--force").status == 0
    write("calm.toml")
    assert "calm.toml exists already" in refused("init", "calm", "--force")


def test_a_checkpoint_leaves_a_users_files_of_similar_names():
    scenario = af.load_scenario("calm", {"paths": 2, "steps": 1})
    chunk, record = write("own/chunk-1.npz"), write("own/job.json", '{"title": "analyst"}')
    with pytest.raises(af.InputError, match="not the record of a job"):
        af.run(scenario, workers=af.Executor(1, checkpoint="own", force=True))
    record.unlink()
    af.run(scenario, workers=af.Executor(1, checkpoint="own"))
    assert chunk.read_text() == MINE


@pytest.mark.parametrize(
    ("owner", "step", "calls"), [(storage, "_write", 3), (Path, "replace", 13)]
)
def test_a_write_that_fails_at_any_step_leaves_the_earlier_results(
    run, on_disk, monkeypatch, owner, step, calls
):
    before, real = on_disk(), getattr(owner, step)
    files = {"summary.json": "{}", "new.txt": "new"}
    for failing in range(calls):
        turns = iter(range(99))

        def fail_once(*arguments, turns=turns, failing=failing):
            if next(turns) == failing:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return real(*arguments)

        monkeypatch.setattr(owner, step, fail_once)
        with pytest.raises(af.InputError, match=r"^run cannot be written: no space.*Make room"):
            write_results(run, files, {"command": "run", "input": {}}, force=True)
        assert on_disk() == before
        assert not list(run.glob(".*"))


@pytest.mark.parametrize("out", ["file", "file/below", "x" * 300])
@pytest.mark.parametrize("command", ["list", "run calm", "init calm", "inspect sample:sp500"])
def test_a_place_that_cannot_be_a_folder_is_named_in_one_line(refused, command, out):
    write("file")
    assert out in refused(*command.split(), "--out", out)


def test_a_read_only_folder_is_refused_before_the_work(refused, result, monkeypatch):
    def read_only(**_):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    monkeypatch.setattr(storage.tempfile, "TemporaryFile", read_only)
    assert "out cannot be written: read-only" in refused("run", *SMALL, "--out", "out")
    with pytest.raises(af.InputError, match="out cannot be written: read-only"):
        result.report("out/report.html")


def test_a_full_disk_behind_standard_output_is_named(cli, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr("aftershock.simulator.console.output._print", full)
    assert "Standard output cannot be written: no space" in cli("list").error


def test_every_command_that_saves_results_lists_its_files():
    assert set(FILES) == set(SUBJECTS) - {"init", "view"}


@pytest.mark.slow
@pytest.mark.parametrize("command", FILES)
def test_a_command_writes_the_files_that_it_lists(cli, command):
    if command == "learn":
        pytest.importorskip("torch")
    module = import_module(f"aftershock.simulator.{SUBJECTS[command]}.commands")
    example = re.search(r"Try: aftershock (.*)", getattr(module, f"{command}_command").__doc__)
    arguments = shlex.split(example[1]) if example else [command]
    smaller = {"calibrate": "--runs 2 --rounds 1", "learn": "--members 2", "warning": "--paths 300"}
    smaller |= dict.fromkeys(["run", "compare", "sweep"], "--paths 20")
    assert cli(*arguments, *smaller.get(command, "").split(), "--out", "out").status == 0
    assert [name for name in files_of(command, {}) if not Path("out", name).exists()] == []
