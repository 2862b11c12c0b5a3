"""Trains the weights of pgnlm-plus on one core. Run it again to resume from its checkpoint."""

import argparse
import copy
import functools
import time
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from examples import make_example
from loss import Divergence, false_dots, false_edges, lost_change, misstated_error
from model import Batch, Filter
from pgnlm._methods.plus import weights
from ratios import make_ratio_example
from sources import Sources

BATCH = 5
POOL = 2000  # Every second step makes a new example. A batch is drawn from the latest.
RATE, WARM_UP, COOL_DOWN = 1.2e-3, 150, 0.875
# Trained weights that are moved at the full rate can run away, and then smooth nothing.
RATIO_RATE = 6e-4
ERROR_SHARE, LARGEST_OUTPUT = 0.12, 12.0
AVERAGING = 0.999
CHECKPOINT_EVERY, UNSEEN = 1000, 160


class Muon(torch.optim.Optimizer):
    """Momentum, made orthogonal (Jordan and others, 2024). PyTorch's own takes only matrices."""

    def __init__(self, parameters: list[Tensor]) -> None:
        super().__init__(parameters, {"lr": RATE})

    @torch.no_grad()
    def step(self) -> None:
        (group,) = self.param_groups
        for weight in group["params"]:
            momentum = self.state[weight].setdefault("momentum", torch.zeros_like(weight))
            update = weight.grad.lerp(momentum.lerp_(weight.grad, 0.05), 0.95).flatten(1)
            update = update / (update.norm() + 1e-12)
            for _ in range(5):
                square = update @ update.T
                update = 3.4445 * update + (2.0315 * square @ square - 4.775 * square) @ update
            weight.mul_(1 - 0.02 * group["lr"]).sub_(
                update.view(weight.shape), alpha=2 * group["lr"]
            )


def losses(model: Filter, batch: Batch, outputs: Tensor, usual: Tensor) -> Tensor:
    """Each example's loss. The root keeps hard scenes from drowning easy ones."""
    (found, variance), pixels = model.estimate(batch, outputs, usual), batch.emphasis.shape[1]
    sizes = (batch.sizes[:, None] * (batch.emphasis > 0)).flatten()
    estimate, truth = (planes.transpose(0, 1).flatten(1) for planes in (found, batch.truth))
    each = Divergence.apply(estimate, truth, sizes, batch.real.repeat_interleave(pixels))
    means = (each.view_as(batch.emphasis) * batch.emphasis).sum(1) / batch.emphasis.sum(1)
    known = means.clamp_min(0) + false_edges(found, batch.truth, batch.emphasis > 0)
    whole = torch.where(batch.real, 1.5 * means, (known + 0.003).sqrt())
    stated = misstated_error(
        found, variance, batch.truth, (batch.emphasis > 0) & ~batch.real[:, None]
    )
    dots = false_dots(found, batch.truth, batch.emphasis > 0)
    # Nothing else holds back an output that is clipped, or that a tiny bandwidth makes up for.
    large = (outputs.abs() - LARGEST_OUTPUT).relu().mean((1, 2))
    return whole + dots + lost_change(found, batch.probe) + ERROR_SHARE * stated + 1e-3 * large


def add_gradient(model: Filter, batch: Batch) -> None:
    """Of the mean loss. The passes take one example at a time, which the cache can hold."""
    chosen, slopes = model(batch), []
    for number in range(count := len(batch.real)):
        own = [tensor[number : number + 1].detach().requires_grad_() for tensor in chosen]
        (losses(model, batch.example(number), *own).sum() / count).backward()
        slopes.append([tensor.grad for tensor in own])
    torch.autograd.backward(chosen, [torch.cat(parts) for parts in zip(*slopes, strict=True)])


def train(options: argparse.Namespace) -> None:
    sources = Sources.read(options.data)
    make = make_ratio_example if options.ratio else make_example
    example = functools.lru_cache(3 * POOL // 2)(lambda k: make(options.seed, k, sources))
    unseen = [make(2**31, number, sources) for number in range(UNSEEN)]
    checks = [Batch.of(unseen[start : start + BATCH]) for start in range(0, len(unseen), BATCH)]

    torch.manual_seed(options.seed)
    model = Filter().to(memory_format=torch.channels_last)
    if options.start:
        with np.load(options.start) as arrays:
            model.load_state_dict({name: torch.tensor(one) for name, one in arrays.items()})
    average = copy.deepcopy(model).requires_grad_(False)
    hidden = [p for p in model.parameters() if p.ndim == 4 and p is not model.up[-1].point.weight]
    others = [p for p in model.parameters() if not any(p is q for q in hidden)]
    optimisers = Muon(hidden), torch.optim.Adam(others, betas=(0.9, 0.99), fused=True)
    parts, first, spent = (model, average, *optimisers), 0, 0.0
    if options.checkpoint.exists():
        first, seed, spent, *states = torch.load(options.checkpoint)
        if seed != options.seed:
            raise SystemExit(f"{options.checkpoint} is of seed {seed}: give another --checkpoint")
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)

    started = time.process_time() - spent
    for step in range(first, options.steps):
        rng = np.random.default_rng([options.seed, step, 1])
        numbers = step // 2 + rng.integers(min(POOL, 50 + step), size=BATCH)
        batch = Batch.of([example(int(number)).turned(rng) for number in numbers])
        model.zero_grad()
        add_gradient(model, batch)
        if torch.nn.utils.clip_grad_norm_(model.parameters(), 0.25).isfinite():
            rate = RATIO_RATE if options.ratio else RATE
            # The gradient is mostly noise, so most of the run is spent at a low rate.
            cooled = max(1 - (1 - step / options.steps) / COOL_DOWN, 0)
            rate *= min((step + 1) / WARM_UP, 1 - cooled**0.5)
            for optimiser in optimisers:
                optimiser.param_groups[0]["lr"] = rate
                optimiser.step()
        else:
            print(f"step {step} is left out: its gradient is not finite", flush=True)
        for mean, weight in zip(average.parameters(), model.parameters(), strict=True):
            mean.lerp_(weight.detach(), max(1 - AVERAGING, 10 / (step + 10)))

        if (step + 1) % CHECKPOINT_EVERY == 0 or step + 1 == options.steps:
            partial = options.checkpoint.with_suffix(".partial")
            spent, states = time.process_time() - started, [part.state_dict() for part in parts]
            torch.save([step + 1, options.seed, spent, *states], partial)
            partial.replace(options.checkpoint)
            loss = torch.cat(
                [losses(average, one, *average(one))[~one.real] for one in checks]
            ).mean()
            hours = spent / 3600
            print(f"step {step + 1}: loss {loss:.4f} on unseen examples, {hours:.2f} h", flush=True)
            save_weights(average, options.output)


def save_weights(model: Filter, path: Path) -> None:
    arrays = {name: value.contiguous().numpy() for name, value in model.state_dict().items()}
    np.savez(path, **arrays)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of real scenes")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--steps", type=int, help="default: 200,000, or 30,000 with --ratio")
    parser.add_argument("--ratio", action="store_true", help="adapt the weights to a series' dates")
    parser.add_argument("--start", type=Path, help="first weights; pgnlm-plus's with --ratio")
    parser.add_argument("--checkpoint", type=Path, help="default: checkpoint.pt or ratio.pt")
    parser.add_argument("--output", type=Path, help="default: the package's own file")
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    options = parser.parse_args()
    options.checkpoint = options.checkpoint or Path(
        "ratio.pt" if options.ratio else "checkpoint.pt"
    )
    options.steps = options.steps or (30_000 if options.ratio else 200_000)
    options.start = options.start or (weights.FILE if options.ratio else None)
    options.output = options.output or (weights.RATIO_FILE if options.ratio else weights.FILE)
    if not (options.data / "arrays").is_dir():
        parser.error(f"{options.data} does not hold the scenes that training/sources.py names")
    train(options)


if __name__ == "__main__":
    main()
