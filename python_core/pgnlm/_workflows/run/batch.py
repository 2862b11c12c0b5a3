"""Filters many scenes or series: skips those that are done and goes on past those that fail."""

import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple

from pgnlm._basics.parameters import PARAMETERS
from pgnlm._errors import InputError, InputWarning
from pgnlm._workflows.run.job import FilterJob, Job
from pgnlm._workflows.run.local import Engine
from pgnlm._workflows.run.output import Output, differences
from pgnlm._workflows.run.runner import write
from pgnlm._workflows.run.scene_list import Entry

# Opens an entry's radar, and says what is to be done with it.
Prepare = Callable[[Entry], tuple[FilterJob, Output]]
Thresholds = tuple[float | None, float | None]


class Outcome(NamedTuple):
    """`detail` is the output's path, or the reason for a failure."""

    status: Literal["done", "skipped", "failed"]
    detail: str


def check_outputs(entries: Sequence[Entry], output_of: Callable[[Entry], Path]) -> None:
    """Refuse a list in which one scene would replace another's output or input."""
    taken: dict[str, Entry] = {}
    inputs = {
        os.path.realpath(path): entry
        for entry in entries
        for path in (entry.radar, entry.guide)
        if path is not None
    }
    for entry in entries:
        if (reader := inputs.get(os.path.realpath(output_of(entry)), entry)) is not entry:
            raise InputError(
                f"line {entry.line} would write {output_of(entry)}, an input of line {reader.line}",
                "choose another output",
            )
        # Some file systems do not tell letter case apart.
        first = taken.setdefault(os.path.normpath(output_of(entry)).casefold(), entry)
        if (first.radar, first.guide) != (entry.radar, entry.guide):
            raise InputError(
                f"lines {first.line} and {entry.line} would both write {output_of(entry)}",
                "name them in a column called output",
            )


def first_thresholds(entries: Sequence[Entry], prepare: Prepare, engine: Engine) -> Thresholds:
    """T_pol of the first scene that can be read, and T_opt of the first that has a guide.

    Dates added to the end of a list then leave the earlier results as they are.
    """
    t_pol = t_opt = None
    for entry in entries:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", InputWarning)
                job, output = prepare(entry)
                has_none = job.settings.method not in PARAMETERS["thresholds"].methods
                if has_none or (t_pol is not None and job.inputs.guide is None):
                    continue
                found = job.plan(engine.survey(job, output)).dates[0].statistics["thresholds"]
        except (InputError, OSError):  # Reported when the scene's turn comes.
            continue
        t_pol, t_opt = t_pol or found[0], found[1]
        if t_opt is not None:
            break
    return t_pol, t_opt


def run_entry(
    entry: Entry, prepare: Prepare, engine: Engine, thresholds: Thresholds | None = None
) -> Outcome:
    try:
        # Afresh for each scene, as Python shows a warning only the first time.
        with warnings.catch_warnings():
            job, output = prepare(entry)
            if thresholds is not None:
                job = replace(job, settings=replace(job.settings, thresholds=thresholds))
            if _is_done(job, output):
                return Outcome("skipped", str(output.path))
            write(job, output, engine)
    except ModuleNotFoundError as error:
        return Outcome("failed", f"this needs the package {error.name}: install it")
    except (InputError, OSError) as error:
        return Outcome("failed", str(error))
    except Exception as error:  # Not even a fault of our own may cost the rest of the list.
        return Outcome("failed", f"{type(error).__name__}: {error}")
    return Outcome("done", str(output.path))


def _is_done(job: Job, output: Output) -> bool:
    form, products = output.form(bool(job.names)), output.products(job)
    if (record := form.provenance(products[0])) is None:
        return False
    if changed := differences(output.request(job), record.get("request")):
        fault = f"the {changed} changed since {output.path} was made"
    elif not all(form.provenance(path) and form.is_whole(path) for path in products):
        fault = f"{output.path} is no longer whole"
    else:
        return True
    if not output.overwrite:
        raise InputError(fault, "add --overwrite to make it again")
    return False
