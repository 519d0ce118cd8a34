"""The panels, their captions and the animation."""

import io

import numpy as np
import pytest
from PIL import Image, ImageSequence

from aftershock.simulator import load_scenario, run
from aftershock.simulator.dashboard.scene import SceneRenderer
from aftershock.simulator.data.examples import bundled_scenarios
from aftershock.simulator.runs.playback import panels
from aftershock.simulator.runs.playback.animation import storyboard
from aftershock.simulator.runs.playback.path import Playback

SHORT = ("gamma-crash", "--paths", 20, "--set", "steps=4", "--set", "shocks.bad_news.step=3")


@pytest.fixture(scope="module")
def playback():
    return Playback(load_scenario("policy-study", {"steps": 10, "paths": 1}))


def test_the_captions_tell_the_jump_that_a_run_finds(playback):
    result = run(playback.scenario)
    step = int(result.jumps[0].argmax()) + 1
    before, after = result.prices[0, step - 1 : step + 1, 0]
    sold = {name: np.diff(held[0, :, 0])[step - 1] for name, held in result.holdings.items()}
    scene = SceneRenderer().scene(playback, step)
    price, demand, trades, ratio = (caption for caption, _ in scene.panels)
    assert f"moved {after / 100 - 1:.1%}" in price
    assert demand == f"Demand folds back: the price jumps from {before:.4g} to {after:.4g}"
    assert trades.startswith(f"'{min(sold, key=sold.get)}' sold the most")
    assert "passed 1" in ratio
    assert scene.figures["Time"] == f"day {step}"


def test_a_scene_keeps_no_trace_of_those_before_it(playback):
    renderer = SceneRenderer()
    earlier = [renderer.scene(playback, step).panels for step in (9, 0, 3)]
    assert (
        renderer.scene(playback, 4).panels
        == SceneRenderer().scene(playback, 4).panels
        not in earlier
    )


def test_a_bond_is_shown_by_its_yield():
    playback = Playback(load_scenario("capital-rules", {"steps": 3, "paths": 1}), asset="gov_5y")
    expected = run(playback.scenario).basis_points["gov_5y"][0]
    assert panels.levels(playback, playback.price) == pytest.approx(expected)


@pytest.mark.slow
def test_a_market_where_nothing_happens_and_one_of_many_odd_names_can_be_drawn():
    tables = {"steps": 1, "assets": {"a": {"price": 1.0, "volatility": 0.0, "residual_risk": 0.2}}}
    agents = {"funds": {"type": "informed", "depth": 5.0}}
    scene = SceneRenderer().scene(Playback(load_scenario(tables | {"agents": agents})), 1)
    assert scene.panels[2][0] == "Nobody trades"
    agents |= {f"$\\frac{n}$ <b>日本" * 3: {"type": "noise", "size": 1.0} for n in range(12)}
    scene = SceneRenderer().scene(Playback(load_scenario(tables | {"agents": agents})), 1)
    assert "<b>" in scene.panels[2][0]


def test_a_collapse_is_called_one():
    sale = {"type": "flow", "step": 2, "size": -1e9}
    playback = Playback(load_scenario("calm", {"steps": 3, "shocks.sale": sale}))
    assert ["collapsed" in panels.demand_caption(playback, step) for step in (1, 2, 3)] == [0, 1, 1]


@pytest.mark.slow
@pytest.mark.parametrize("name", bundled_scenarios())
def test_every_bundled_scenario_can_be_drawn(name):
    playback = Playback(load_scenario(name))
    scene = SceneRenderer().scene(playback, int(np.abs(np.diff(playback.price)).argmax()) + 1)
    words = [*scene.figures.values(), *(caption for caption, _ in scene.panels)]
    assert not {"nan", "inf"} & set(" ".join(words).split())


@pytest.mark.parametrize(("steps", "crash"), [(1, 1), (30, 30), (60, 10), (5000, 2345)])
def test_the_storyboard_is_short_and_in_order_and_slows_at_the_crash(steps, crash):
    jumps = np.arange(1, steps + 1) % 7 == 0
    times = [frame.step - 1 + frame.progress for frame in storyboard(jumps, crash)]
    assert times == sorted(times)
    assert (times[-1], len(times) <= 55) == (steps, True)
    assert sum(crash - 1 < time < crash for time in times) >= 5


def test_animate_writes_a_gif_and_replaces_it_only_with_force(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    gif = tmp_path / "crash.gif"
    assert cli("run", *SHORT, "--animate").status == 0
    gif.write_bytes(earlier := gif.read_bytes()[:1000])
    assert "add --force" in cli("run", *SHORT, "--animate").error
    assert gif.read_bytes() == earlier
    assert (
        cli("run", *SHORT, "--animate", "--force", "--json").json["animation"]["file"] == gif.name
    )
    frames = ImageSequence.Iterator(Image.open(io.BytesIO(gif.read_bytes())))
    first, *_, last = (np.asarray(frame.convert("L"))[80:] for frame in frames)
    for half in (slice(400), slice(400, None)):  # both the price and the curve have moved
        assert (first[:, half] != last[:, half]).sum() > 500


@pytest.mark.slow
def test_with_a_folder_the_gif_is_one_of_its_files(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = cli("run", *SHORT, "--animate", "--out", "out", "--json").json["animation"]["path"]
    assert f"This is path {path}." in (tmp_path / "out/report.html").read_text("utf-8")
    assert [file.parent.name for file in tmp_path.rglob("*.gif")] == ["out"]
    cli("run", *SHORT, "--out", "out", "--force")
    assert not list(tmp_path.rglob("*.gif"))
