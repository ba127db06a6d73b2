"""How a study was run, in words."""

from __future__ import annotations

import math

from qnlang.render.text.layout import number, paragraph, percent
from qnlang.results.studies import RunSettings


def lines(settings: RunSettings, replications: int | None) -> list[str]:
    """The options are spelt as in a statement, so that a user can copy and change them."""
    options = [f"{settings.unit}={number(settings.length, 12)}"] if math.isfinite(settings.length) else []
    options.append(f"WARMUP={number(settings.warmup, 12)}")
    if replications:
        options.append(f"REPS={replications}")
    if settings.precision:
        options.append(f"PRECISION={number(settings.precision)}")
    options += [f"CONFIDENCE={number(settings.confidence, 12)}", f"SEED={settings.seed}"]
    return [f"Runs: {','.join(options)}", *(line for note in settings.notes for line in paragraph(note))]


def plus_minus_heading(settings: RunSettings) -> str:
    return f"+- ({percent(settings.confidence, 6)})"
