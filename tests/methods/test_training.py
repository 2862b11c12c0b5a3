"""The training's twin of pgnlm-plus, its hand-written gradients, and its resume."""

import argparse
import importlib
from pathlib import Path

import numpy as np
import pytest

from pgnlm._basics.windows import Window
from pgnlm._methods.plus import exchange, inputs, network, weights
from pgnlm._methods.plus.guide import Guide
from pgnlm._methods.plus.state import ESTIMATE_AT

torch = pytest.importorskip("torch", reason="only the training needs PyTorch")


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
    compared, whole = 0, Window(0, 0, 64, 64)
    for example in examples:
        speckle, guide = example.conditions.speckle, Guide(example.guide[:-1], example.guide[-1])
        planes = importlib.import_module("sensors").planes_of(speckle.size, speckle.phases)
        seen, moving, fixed = inputs.view(
            example.samples[planes], example.emphasis > 0, guide, speckle
        )
        if np.array_equal(seen.planes(), example.inputs):  # Or else it was shown with faults.
            outputs = network.run(seen, whole, example.conditions)
            found = exchange.run(moving, fixed, outputs, whole, example.conditions).planes()
            twin = model(train.Batch.of([example])).detach().numpy().reshape(9, 64, 64)[planes]
            assert (abs(found[ESTIMATE_AT:] - twin) <= 1e-3 * abs(twin).max(axis=0)).all()
            compared += 1
    assert compared > 6


def test_the_gradient_is_the_slope_of_the_loss(train, model, examples):
    batch, step, ends = train.Batch.of(examples[:4]), 2e-3, []
    train.losses(model, batch).mean().backward()
    length = torch.cat([one.grad.flatten() for one in model.parameters()]).norm()
    with torch.no_grad():
        for move in (step, -2 * step):
            for parameter in model.parameters():
                parameter += move * parameter.grad / length
            ends.append(train.losses(model, batch).mean())
    assert float(ends[0] - ends[1]) / (2 * step) == pytest.approx(float(length), rel=0.03)


def test_a_resumed_run_ends_with_the_same_weights(train, shared_data, tmp_path, monkeypatch):
    def run(name):
        files = {"checkpoint": tmp_path / f"{name}.pt", "output": tmp_path / f"{name}.npz"}
        train.train(argparse.Namespace(data=shared_data, seed=3, steps=4, **files))
        return dict(np.load(files["output"]))

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(train, "CHECKPOINT_EVERY", 2)
    whole = run("whole")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(train, "save_weights", interrupt)
        run("cut")
    np.testing.assert_equal(run("cut"), whole)
