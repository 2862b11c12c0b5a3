"""The training's twin of pgnlm-plus, its hand-written gradients, and its resume."""

import argparse
import importlib
from pathlib import Path

import numpy as np
import pytest

from pgnlm._basics.windows import Window
from pgnlm._methods.plus import exchange, inputs, network, weights
from pgnlm._methods.plus.filtering import Ratio, view_of_ratio
from pgnlm._methods.plus.guide import Guide
from pgnlm._methods.plus.patch import Patch
from pgnlm._methods.plus.state import ESTIMATE_AT

torch = pytest.importorskip("torch", reason="only the training needs PyTorch")
WHOLE = Window(0, 0, 64, 64)


@pytest.fixture
def train(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "training")
    return importlib.import_module("train")


@pytest.fixture
def model(train):
    model = train.Filter()
    model.load_state_dict({name: torch.tensor(array) for name, array in weights.arrays().items()})
    return model


@pytest.fixture
def examples(train, shared_data):
    sources = train.Sources.read(shared_data)
    return [train.make_example(7, number, sources) for number in range(12)]


def test_the_twin_gives_what_the_filter_gives(train, model, examples):
    compared = 0
    for example in examples:
        speckle, guide = example.conditions.speckle, Guide(example.guide[:-1], example.guide[-1])
        planes = importlib.import_module("sensors").planes_of(speckle.size, speckle.phases)
        seen, moving, fixed = inputs.view(
            example.samples[planes], example.emphasis > 0, guide, speckle
        )
        if np.array_equal(seen.planes(), example.inputs):  # Or else it was shown with faults.
            outputs = network.run(seen, WHOLE, example.conditions)
            found = exchange.run(moving, fixed, outputs, WHOLE, example.conditions).planes()
            twin = model(train.Batch.of([example])).detach().numpy().reshape(9, 64, 64)[planes]
            assert (abs(found[ESTIMATE_AT:] - twin) <= 1e-3 * abs(twin).max(axis=0)).all()
            compared += 1
    assert compared > 6


def test_the_twin_gives_what_a_date_gets(train, shared_data):
    ratios, sensors = map(importlib.import_module, ("ratios", "sensors"))
    model, sources, compared = train.Filter(), train.Sources.read(shared_data), 0
    model.load_state_dict(
        {k: torch.tensor(v) for k, v in weights.arrays(weights.RATIO_FILE).items()}
    )
    for number in range(0, 12, 2):
        example = ratios.make_ratio_example(7, number, sources)
        speckle, valid, mass = example.conditions.speckle, example.emphasis > 0, example.powers[2]
        planes = sensors.planes_of(speckle.size, speckle.phases)
        patch = Patch(WHOLE, None, example.samples[planes], valid, example.guide[:-1])
        seen, moving, fixed = view_of_ratio(
            patch, Ratio(mass[None], mass[None], example.inputs[-1]), speckle
        )
        if np.array_equal(seen.planes(), example.inputs):
            outputs = network.run(seen, WHOLE, example.conditions)
            found = exchange.run(moving, fixed, outputs, WHOLE, example.conditions).planes()
            twin = model(train.Batch.of([example])).detach().numpy().reshape(9, 64, 64)[planes]
            assert (abs(found[ESTIMATE_AT:-1] - twin) <= 1e-3 * abs(twin).max(axis=0)).all()
            compared += 1
    assert compared > 2


def test_the_gradient_is_the_slope_of_the_loss(train, model, examples, shared_data):
    sources = train.Sources.read(shared_data)
    dates = [train.make_ratio_example(7, number, sources) for number in (0, 2)]
    batch, step, ends = train.Batch.of(examples[:3] + dates), 2e-3, []
    train.losses(model, batch).mean().backward()
    length = torch.cat([one.grad.flatten() for one in model.parameters()]).norm()
    with torch.no_grad():
        for move in (step, -2 * step):
            for parameter in model.parameters():
                parameter += move * parameter.grad / length
            ends.append(train.losses(model, batch).mean())
    assert float(ends[0] - ends[1]) / (2 * step) == pytest.approx(float(length), rel=0.03)


@pytest.mark.parametrize("ratio", [False, True])
def test_a_resumed_run_ends_with_the_same_weights(train, shared_data, tmp_path, monkeypatch, ratio):
    def run(name):
        files = {"checkpoint": tmp_path / f"{name}.pt", "output": tmp_path / f"{name}.npz"}
        files["start"] = weights.FILE if ratio else None
        train.train(argparse.Namespace(data=shared_data, seed=3, steps=4, ratio=ratio, **files))
        return dict(np.load(files["output"]))

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(train, "CHECKPOINT_EVERY", 2)
    whole = run("whole")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(train, "save_weights", interrupt)
        run("cut")
    np.testing.assert_equal(run("cut"), whole)
