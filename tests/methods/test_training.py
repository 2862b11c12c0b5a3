"""The training's twin of pgnlm-plus, its hand-written gradients, and its resume."""

import argparse
import importlib
from pathlib import Path

import numpy as np
import pytest

from pgnlm._methods.plus import pattern, weights
from pgnlm._methods.plus.filtering import Ratio, filter_patch

torch = pytest.importorskip("torch", reason="only the training needs PyTorch")


@pytest.fixture
def train(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "training")
    return importlib.import_module("train")


@pytest.fixture
def sources(train, shared_data):
    return train.Sources.read(shared_data)


def trained(train, file=weights.FILE):
    model = train.Filter()
    model.load_state_dict({key: torch.tensor(one) for key, one in weights.arrays(file).items()})
    return model


@pytest.mark.parametrize("is_ratio", [False, True])
def test_the_twin_gives_what_the_filter_gives(train, sources, monkeypatch, is_ratio):
    maker = importlib.import_module("ratios" if is_ratio else "examples")
    model, shown = trained(train, weights.RATIO_FILE if is_ratio else weights.FILE), []
    describe = maker.described
    monkeypatch.setattr(maker, "described", lambda *given: shown.append(given) or describe(*given))
    for number in range(0, 16, 2):
        shown.clear()
        example = (maker.make_ratio_example if is_ratio else maker.make_example)(8, number, sources)
        patch, side, speckle, *_ = shown[0]
        ratio = Ratio(example.powers[2:3], example.powers[2:3], side.trust) if is_ratio else None
        with monkeypatch.context() as during:
            during.setattr(pattern, "periodic_part", lambda *_, side=side: side.pattern)
            found, (_, error) = filter_patch(
                patch, patch.area, example.conditions, side.guide, ratio
            )

        example.samples[speckle.planes] = patch.planes  # With the faults that it was shown.
        batch = train.Batch.of([example])
        with torch.no_grad():
            twin, variance = (one.numpy() for one in model.estimate(batch, *model(batch)))
        twin, variance = twin.reshape(9, 64, 64)[speckle.planes], variance.reshape(64, 64)
        judged = patch.valid & (twin[patch.mode.diagonal] > 0).all(axis=0)
        assert (abs(found[: len(twin)] - twin) <= 2e-3 * abs(twin).max(axis=0))[:, judged].all()
        np.testing.assert_allclose(error[judged], 4.3429 * variance[judged] ** 0.5, rtol=2e-3)


def test_the_gradient_is_the_slope_of_the_loss(train, sources, monkeypatch):
    monkeypatch.setattr(train, "ERROR_SHARE", 0)  # That term takes the estimate as given.
    examples = [train.make_example(7, number, sources) for number in range(30)]
    chosen = [max(examples, key=lambda one, n=n: one.powers[n].std()) for n in (3, 4)]
    chosen += [next(one for one in examples if one.real), train.make_ratio_example(7, 0, sources)]
    model, batch, step, ends = trained(train), train.Batch.of(chosen), 1e-3, []
    train.add_gradient(model, batch)
    length = torch.cat([one.grad.flatten() for one in model.parameters()]).norm()
    with torch.no_grad():
        for move in (step, -2 * step):
            for parameter in model.parameters():
                parameter += move * parameter.grad / length
            ends.append(train.losses(model, batch, *model(batch)).mean())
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
    monkeypatch.setattr(train, "UNSEEN", 5)
    whole = run("whole")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(train, "save_weights", interrupt)
        run("cut")
    np.testing.assert_equal(run("cut"), whole)
