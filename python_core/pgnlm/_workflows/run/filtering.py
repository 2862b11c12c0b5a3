"""Filters one product to one output, continuing an unfinished run if there is one."""

from collections.abc import Callable

from pgnlm._errors import InputError
from pgnlm._formats.product import Product
from pgnlm._formats.write import Stage
from pgnlm._workflows.run.job import Job
from pgnlm._workflows.run.local import Engine, Run
from pgnlm._workflows.run.resume import Checkpoint
from pgnlm._workflows.tiling import Plan, check_mode


def filter_product(job: Job, product: Product, engine: Engine, say: Callable[[str], None]) -> Plan:
    check_mode(product.scene.mode, job.settings)
    for note in product.notes:
        say(f"Note: {note}")
    identity = job.identity(product)
    with Stage(job.output, job.form, job.overwrite, product.files) as stage:
        checkpoint = Checkpoint(stage, identity)
        try:
            run = _prepare(job, product, engine, stage, checkpoint)
            tiles = job.region.tiles(job.tile_size)
            finished = checkpoint.finished(job.tile_size)
            left = [tile for tile in tiles if tile.relative_to(job.region) not in finished]
            if finished:
                say(f"Resuming: {len(tiles) - len(left)} of {len(tiles)} tiles were done")
            engine.fill(run, left)
            if job.identity(product) != identity:
                stage.keep = False
                raise InputError("the input changed while it was read: run the command again")
            run.writer.finish()
            stage.publish()
        except KeyboardInterrupt:
            if stage.keep:
                say(f"\nThe same command continues from the tiles kept in {stage.folder}")
            raise
    return run.plan


def _prepare(
    job: Job, product: Product, engine: Engine, stage: Stage, checkpoint: Checkpoint
) -> Run:
    earlier = checkpoint.survey()
    survey = earlier or engine.survey(job, product)
    plan = Plan(product.scene.mode, job.settings, survey.statistics)
    layout = job.layout(product, plan, survey.checks)
    writer = job.form(stage.draft(checkpoint.name), layout)
    stage.check(writer.claims())
    if not (earlier and writer.is_created()):
        stage.begin(checkpoint.name)
        writer.create()
        checkpoint.start(survey)
    return Run(job, product, plan, writer, checkpoint)
