"""Filters many scenes: skips those that are done and goes on past those that fail."""

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple

from pgnlm._errors import InputError, InputWarning
from pgnlm._formats.product import Product
from pgnlm._workflows.run.filtering import filter_product
from pgnlm._workflows.run.job import Job, differences
from pgnlm._workflows.run.local import Engine
from pgnlm._workflows.run.scene_list import Entry

# Opens an entry's product, and says what is to be done with it.
Prepare = Callable[[Entry], tuple[Job, Product]]
Thresholds = tuple[float | None, float | None]


class Outcome(NamedTuple):
    entry: Entry
    status: Literal["done", "skipped", "failed"]
    reason: str = ""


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
                f"line {entry.line} would write {output_of(entry)}, an input of line "
                f"{reader.line}: choose another output"
            )
        # Some file systems do not tell letter case apart.
        first = taken.setdefault(os.path.normpath(output_of(entry)).casefold(), entry)
        if (first.radar, first.guide) != (entry.radar, entry.guide):
            raise InputError(
                f"lines {first.line} and {entry.line} would both write {output_of(entry)}: name "
                "them in a column called output"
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
                job, product = prepare(entry)
                if t_pol is not None and product.scene.guide is None:
                    continue
                found = engine.survey(job, product).statistics["thresholds"]
        except (InputError, OSError):  # Reported when the scene's turn comes.
            continue
        t_pol, t_opt = t_pol or found[0], found[1]
        if t_opt is not None:
            break
    return t_pol, t_opt


def run_batch(
    entries: Sequence[Entry],
    prepare: Prepare,
    engine: Engine,
    say: Callable[[str], None],
    thresholds: Thresholds | None = None,
) -> Iterator[Outcome]:
    for number, entry in enumerate(entries, 1):
        say(f"Scene {number} of {len(entries)}: {entry.radar}")
        try:
            # Afresh for each scene, as Python shows a warning only the first time.
            with warnings.catch_warnings():
                job, product = prepare(entry)
                if thresholds is not None:
                    job = replace(job, settings=replace(job.settings, thresholds=thresholds))
                skipped = _is_done(job, product)
                if not skipped:
                    filter_product(job, product, engine, say)
        except ModuleNotFoundError as error:
            yield Outcome(entry, "failed", f"this needs the package {error.name}: install it")
        except (InputError, OSError) as error:
            yield Outcome(entry, "failed", str(error))
        except Exception as error:  # Not even a fault of our own may cost the rest of the list.
            yield Outcome(entry, "failed", f"{type(error).__name__}: {error}")
        else:
            yield Outcome(entry, "skipped" if skipped else "done")


def _is_done(job: Job, product: Product) -> bool:
    form = job.form
    record = form.provenance(job.output)
    if record is None or not form.is_whole(job.output):
        return False
    changed = differences(job.request(product), record.get("request"))
    if changed and not job.overwrite:
        raise InputError(
            f"the {' and '.join(changed)} changed since {job.output} was made: add --overwrite to "
            "make it again"
        )
    return not changed
