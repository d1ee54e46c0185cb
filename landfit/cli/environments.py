"""`--all-environments`: every landscape of a file, in one table with a row for each."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import landfit as lf
from landfit._util.results import plain
from landfit.cli.options import Run
from landfit.cli.outputs import then_write
from landfit.cli.source import Source
from landfit.cli.terminal import show
from landfit.data.landscape import Landscape
from landfit.data.reading import count
from landfit.data.storage import FORMAT, envelope
from landfit.errors import LandfitError
from landfit.io.writing import write_table
from landfit.models.named import model_label
from landfit.report.characters import shorten
from landfit.report.document import MISSING, Section, Table, fixed, listed
from landfit.report.sections.measures import defined
from landfit.report.text import render
from landfit.simulation import progress

# For one landscape: its row of the table, and its JSON object.
Job = Callable[[Landscape], tuple[dict[str, Any], dict[str, Any]]]

_MAX_NAME = 24
_MAIN_MEASURES = ("gamma", "gamma_star", "roughness_slope", "peaks", "chain_steps")
# The columns of an analysis that fit on a screen, each with its heading and its format.
_SHORT = partial(fixed, decimals=3)
_FOUND = {True: "yes", False: "not shown"}
_SHOWN: dict[str, tuple[str, Callable[[Any], str]]] = {
    "n_observed": ("n", fixed),
    "gamma": ("γ", _SHORT),
    "gamma_estimate": ("γ est.", _SHORT),
    "peaks": ("peaks", fixed),
    "beyond_noise": ("epistasis", _FOUND.__getitem__),
    "nonlinear": ("curve", _FOUND.__getitem__),
    "specific": ("interactions", _FOUND.__getitem__),
    "favoured_model": ("model", model_label),
}


def analyze_all(source: Source, models: list[str] | None, path: str | None, run: Run) -> None:
    landscapes = source.environments()
    with run.simulating() as how:
        job = partial(_analysis, models=models, **how)
        rows, parts = _for_each(landscapes, job)
    _deliver(landscapes, rows, parts, _SHOWN, how["rng"], path, run)


def measure_all(
    source: Source, names: list[str] | None, tolerance: float, path: str | None, run: Run
) -> None:
    landscapes = source.environments()
    job = partial(_measures, names=names, tolerance=tolerance, seed=run.seed)
    rows, parts = _for_each(landscapes, job)
    every = dict.fromkeys(key for row in rows.values() for key in row)
    shown = every if names else ("n_observed", *_MAIN_MEASURES)
    _deliver(landscapes, rows, parts, {key: (key, fixed) for key in shown}, run.seed, path, run)


def _analysis(land: Landscape, **options: Any) -> tuple[dict, dict]:
    from landfit.analysis.conclusion.models import favoured_model  # measuring does not need it

    result = lf.analyze(land, **options)
    row = {name: result.measures.get(name) for name in _MAIN_MEASURES}
    if result.estimate is not None and not land.is_complete:
        low, high = result.estimate.conf_int()
        row |= {"gamma_estimate": result.estimate.estimate, "gamma_low": low, "gamma_high": high}
    if choice := result.comparison:
        row |= {"best_model": choice.best, "probability": choice.probabilities[choice.best]}
    if overview := result.reconstruction:
        row |= {**overview.findings.found, "n_interactions": len(overview.interactions)}
    if test := result.goodness_of_fit.get(choice.best if choice else next(iter(result.fits), "")):
        row |= {"fit_pvalue": test.pvalue, "fails_on": " ".join(test.failures)}
    row["favoured_model"] = favoured_model(result)
    return row | {"conclusion": " ".join(result.conclusion)}, result.to_dict()


def _measures(land: Landscape, seed: int | None, **options: Any) -> tuple[dict, dict]:
    result = lf.measure(land, **options)
    if options["names"]:
        row = result.to_frame().value.to_dict()
    else:
        row = {name: value for name, value in defined(result).items() if np.isscalar(value)}
    warnings = (*land.reading.warnings, *result.warnings)
    parts = {"measures": result.to_dict(), "unavailable": result.unavailable}
    return row, envelope(land, seed, warnings, **parts)


def _for_each(landscapes: dict[str, Landscape], job: Job) -> tuple[dict, dict]:
    rows, parts = {}, {}
    with progress("Environments", len(landscapes)) as advance:
        for name, land in landscapes.items():
            try:
                row, parts[name] = job(land)
            except LandfitError as error:
                raise LandfitError(f'Environment "{name}": {error}') from error
            rows[name] = plain({"n_loci": land.n_loci, "n_observed": land.n_observed, **row})
            advance(1)
    return rows, parts


def _deliver(
    landscapes: dict[str, Landscape],
    rows: dict[str, dict[str, Any]],
    parts: dict[str, dict[str, Any]],
    shown: dict[str, tuple[str, Callable[[Any], str]]],
    seed: int | None,
    path: str | None,
    run: Run,
) -> None:
    warnings = _by_message({name: part["warnings"] for name, part in parts.items()})
    table = pd.DataFrame(list(rows.values()), pd.Index(rows, name="environment"), dtype=object)
    result: str | dict[str, Any]
    if run.json:
        head = {"format": FORMAT, "landfit": lf.__version__, "seed": seed}
        result = head | {"table": rows, "environments": parts, "warnings": warnings}
    else:
        opening = [f"{count(len(rows), 'environment')}. The first:"]
        opening += next(iter(landscapes.values())).describe()["lines"]
        ending = [
            f"{MISSING} marks what the data cannot say. --table and --json give more columns."
        ]
        ending += [f"Seed: {seed}"] * (seed is not None)
        body = [Section("", opening), Section("", [_table(rows, shown)])]
        result = render([*body, *listed("Warnings", warnings), Section("", ending)])
    with then_write((path, partial(write_table, table))):
        show(result, warnings)


def _table(rows: dict[str, dict[str, Any]], shown: dict[str, tuple[str, Callable]]) -> Table:
    keys = [key for key in shown if any(row.get(key) is not None for row in rows.values())]
    short = {name: shorten(name, _MAX_NAME) for name in rows}
    names = short if len(set(short.values())) == len(rows) else {name: name for name in rows}
    cells = [
        (
            names[name],
            *(MISSING if row.get(key) is None else shown[key][1](row[key]) for key in keys),
        )
        for name, row in rows.items()
    ]
    return Table(("environment", *(shown[key][0] for key in keys)), cells)


def _by_message(warnings: dict[str, list[str]]) -> list[str]:
    """Each warning once, after the environments that it concerns."""
    concerned: dict[str, list[str]] = {}
    for name, messages in warnings.items():
        for message in messages:
            concerned.setdefault(message, []).append(name)
    return [
        f"{'All' if len(names) == len(warnings) else ', '.join(names)}: {message}"
        for message, names in concerned.items()
    ]
