"""Filters one product to one output, continuing an unfinished run if there is one."""

from collections.abc import Callable

from pgnlm._errors import InputError
from pgnlm._io.product import Product
from pgnlm._io.write import Stage, writer_for
from pgnlm._run.job import Job
from pgnlm._run.local import Engine
from pgnlm._run.resume import Checkpoint
from pgnlm._tiling import Plan, check_mode


def filter_product(job: Job, product: Product, engine: Engine, say: Callable[[str], None]) -> Plan:
    check_mode(product.scene.mode, job.settings)
    form = writer_for(job.output)
    identity = job.identity(product)
    with Stage(job.output, form, job.overwrite, product.files) as stage:
        checkpoint = Checkpoint(stage, identity)
        earlier = checkpoint.survey()
        survey = earlier or engine.survey(job, product)
        plan = Plan(product.scene.mode, job.settings, survey.statistics)
        path = stage.reopen(checkpoint.name) if earlier else stage.begin(checkpoint.name)
        writer = form(path, job.layout(product, plan, survey.checks))
        stage.check(writer.claims())
        if not earlier:
            writer.create()
            checkpoint.start(survey)
        tiles = job.region.tiles(job.tile_size)
        finished = checkpoint.finished(job.tile_size)
        left = [tile for tile in tiles if tile.relative_to(job.region) not in finished]
        if finished:
            say(f"Resuming: {len(tiles) - len(left)} of {len(tiles)} tiles were done")
        try:
            engine.fill(job, product, plan, left, writer, checkpoint)
            if job.identity(product) != identity:
                raise InputError(
                    f"the input changed while it was read: run again on {job.source.radar}"
                )
        except InputError:
            stage.keep = False
            raise
        writer.finish()
        stage.publish()
    return plan
