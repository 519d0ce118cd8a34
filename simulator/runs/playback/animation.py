"""A GIF of one crash: the price beside the demand curve, as it bends and folds."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from PIL import Image

from ....models.arrays import BoolArray
from ...reporting.answer import Answer
from ...reporting.result import answer_of
from ...reporting.storage import write_file
from ...reporting.style import INK
from ..axes import when
from ..crash import Crash
from ..result import Result
from . import panels
from .path import Playback
from .renderer import FrameRenderer

ANIMATION = Path("crash.gif")

_MOST_STEPS, _MOST_JUMPS, _STEPS_BEFORE = 40, 5, 12
_SLIDE_FRAMES, _COLOURS = 10, 64
_STEP_MS, _SLIDE_MS, _PAUSE_MS, _END_MS = 220, 90, 1100, 2000


@dataclass(frozen=True)
class Frame:
    """A step, how far its auction has moved from the last price to the new, and its time shown."""

    step: int
    progress: float
    milliseconds: int


def with_animation(result: Result, out: Path | None, *, force: bool) -> Answer:
    """The answer with the GIF among its files; without a folder, the GIF is written at once."""
    answer, crash = answer_of(result), result._crash
    gif = animate(crash)
    if out is None:
        write_file(ANIMATION, gif, force=force)
    crashed = crash.result.outcomes["crashed"][0]
    what = "a typical crash" if crashed else "which fell furthest, since none crashed"
    return replace(
        answer,
        summary={**answer.summary, "animation": {"file": ANIMATION.name, "path": crash.path}},
        opening=[*answer.opening, f"{ANIMATION} shows path {crash.path}, {what}."],
        files=lambda: {**answer.files(), ANIMATION.name: gif},
    )


def animate(crash: Crash) -> bytes:
    """The GIF of the path that the run's report shows in detail."""
    run, asset = crash.result, crash.result.assets[crash.asset]
    playback = Playback(run.scenario, crash.path, asset, frozen=run.frozen, quiet=run.quiet)
    frames = list(storyboard(playback.result.jumps[0], crash.step))
    # The scale of the crash's own curve, held still so that the bending can be seen.
    curve = playback.snapshot(crash.step).curve
    crossed = (curve.x - curve.last) * (curve.x - curve.cleared) <= 0
    reach = max(0.6 * np.ptp(curve.excess), 1.1 * np.abs(curve.excess[crossed]).max()) or 1.0
    renderer = FrameRenderer((8, 3.5), 100, (0.1, 0.14, 0.38, 0.64), (0.6, 0.14, 0.38, 0.64))
    pictures = [_draw(renderer, playback, frame, reach) for frame in frames]
    # With one palette, each frame stores only the pixels that changed.
    key = next(at for at, frame in enumerate(frames) if frame.step == crash.step)
    palette = pictures[key].quantize(_COLOURS, Image.Quantize.MAXCOVERAGE)
    first, *rest = (p.quantize(palette=palette, dither=Image.Dither.NONE) for p in pictures)
    gif, times = io.BytesIO(), [frame.milliseconds for frame in frames]
    first.save(gif, "GIF", save_all=True, append_images=rest, duration=times, loop=0, optimize=True)
    return gif.getvalue()


def storyboard(jumps: BoolArray, crash: int) -> Iterator[Frame]:
    """The steps near the crash, the first jumps and a sample of the rest; the crash slowly."""
    steps, jumped = len(jumps), (np.flatnonzero(jumps)[:_MOST_JUMPS] + 1).tolist()
    near = range(max(crash - _STEPS_BEFORE, 1), min(crash + 3, steps) + 1)
    spread = np.linspace(1, steps, _MOST_STEPS - len(near)).round().astype(int).tolist()
    for step in sorted(
        {*near, *jumped, *(range(1, steps + 1) if steps <= _MOST_STEPS else spread)}
    ):
        if step == crash:
            for part in range(_SLIDE_FRAMES):
                yield Frame(step, part / _SLIDE_FRAMES, _SLIDE_MS if part else _PAUSE_MS)
        pause = _END_MS if step == steps else _PAUSE_MS if step in (crash, *jumped) else _STEP_MS
        yield Frame(step, 1.0, pause)


def _draw(renderer: FrameRenderer, playback: Playback, frame: Frame, reach: float) -> Image.Image:
    step, cleared, (left, right) = frame.step, frame.progress == 1, renderer.panels
    panels.draw_prices(left, playback, step if cleared else step - 1, columns=2)
    panels.draw_demand(right, playback, step)
    right.set_ylim(-reach, reach)
    if not cleared:
        curve = playback.snapshot(step).curve
        x = curve.last + frame.progress * (curve.cleared - curve.last)
        price = playback.start_price * np.exp([curve.last, x])
        right.lines[-1].set_data(price[1:], [np.interp(x, curve.x, curve.excess)])
        time = (step - 1 + np.array([0, frame.progress])) / playback.scenario.steps_per_day
        left.plot(time, panels.levels(playback, price), "-o", c=INK, lw=2, markevery=[1], zorder=4)
    moment = when(playback.scenario, step).capitalize()
    return renderer.picture(f"{moment}. {panels.demand_caption(playback, step)}")
