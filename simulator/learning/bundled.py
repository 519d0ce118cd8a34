"""Train the bundled traders again: ``python -m aftershock.simulator.learning.bundled FOLDER``."""

from dataclasses import replace
from pathlib import Path

import typer

from .study import Learning, learn, read_record
from .teacher import record_teacher

DESKS = ("trend-desk", "option-desk", "value-desk")
FUNDS = {"invented-managers": "asset_managers", "invented-funds": "leveraged_funds"}


def train_bundled(name: str) -> Learning:
    """One bundled trader, from its teacher in ``shimizu`` or from the invented positions."""
    if name in DESKS:
        return learn(record_teacher("shimizu", name.replace("-", "_")))
    record = read_record("invented-positions", "sample:sp500", column=FUNDS[name])
    # Open interest is taken as constant here, so that scenarios with these two keep their figures.
    return learn(replace(record, history=replace(record.history, total=None)))


def _rebuild(folder: Path) -> None:
    """Write every bundled trader into FOLDER, replacing any file of the same name."""
    for name in (*DESKS, *FUNDS):
        learning = train_bundled(name)
        learning.save(folder / f"{name}.npz", force=True)
        scores = [
            f"{model}: direction {score.direction_accuracy:.1%}, R² {score.r2:.4f}"
            for model, score in learning.scores.items()
        ]
        typer.echo("; ".join([f"{name}: {learning.stance}", *scores[:2]]))


if __name__ == "__main__":
    typer.run(_rebuild)
