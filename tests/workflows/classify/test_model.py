import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pgnlm import InputError
from pgnlm._basics.scene import Mode
from pgnlm._workflows.classify.model import Model
from pgnlm._workflows.classify.predictors import radar_predictors

# A model of format 1, spelled out: later releases must go on reading it.
HEADER = {
    "format": "pgnlm model",
    "format_version": 1,
    "classes": [
        {"name": "water", "value": 1, "colour": [0, 0, 255]},
        {"name": "land", "value": 2, "colour": [0, 255, 0]},
    ],
    "evidence": {
        "mode": {"kind": "intensity", "channels": ["VV"]},
        "dates": 1,
        "measure": "sigma0",
        "filter": "pgnlm-plus",
        "optical": [],
    },
    "levels": [[-25, -12, -5]],
    "smooth": 1,
    "forests": 1,
}
TREE = {
    "roots_0": np.int32([0]),
    "predictor_0": np.int32([0, -1, -1]),
    "threshold_0": np.float32([-4, 0, 0]),
    "children_0": np.int32([[1, 2, 2], [0, 0, 0], [1, 1, 1]]),
}
LOG_POWERS = np.float32([[[-5, -3, np.nan]]])


def stored(path, header=HEADER, **arrays):
    np.savez(path, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **TREE | arrays)
    return path


def test_format_one_loads_and_is_written_again_alike(tmp_path):
    model = Model.load(stored(tmp_path / "model.npz"))
    for each in model, Model.from_bytes(model.to_bytes()):
        assert each.classifier.classify(LOG_POWERS)[0].tolist() == [[0, 1, -1]]
        assert each.legend[0] == ("water", 1, (0, 0, 255))
        assert (each.evidence, each.levels) == (model.evidence, [[-25, -12, -5]])


def test_format_one_fixes_the_order_of_the_predictors():
    found = radar_predictors(np.float32([[4], [1], [-0.5], [1]]), Mode("C", ("VV", "VH")))
    assert found.ravel() == pytest.approx([np.log(4), 0, np.log(5), 0.8, 0.2, 0.5, -0.25], 1e-6)


def test_a_later_format_asks_for_an_upgrade(tmp_path):
    with pytest.raises(InputError, match=r"format 2.*upgrade"):
        Model.load(stored(tmp_path / "model.npz", HEADER | {"format_version": 2}))


def test_python_objects_are_not_loaded(tmp_path):
    with pytest.raises(InputError, match="damaged"):
        Model.load(stored(tmp_path / "model.npz", roots_0=np.array([0], object)))


JUNK = st.sampled_from([None, -1, 0, 3, 1e999, "x", [], [[]], {}, [1, 2], True])


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.data())
def test_a_damaged_model_is_refused_or_still_classifies(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "damaged.npz"
    damage = data.draw(st.sampled_from(["header", "evidence", "tree", "cut"]))
    if damage == "header":
        stored(path, HEADER | {data.draw(st.sampled_from(list(HEADER))): data.draw(JUNK)})
    elif damage == "evidence":
        key = data.draw(st.sampled_from(list(HEADER["evidence"])))
        stored(path, HEADER | {"evidence": HEADER["evidence"] | {key: data.draw(JUNK)}})
    elif damage == "tree":
        array = TREE[name := data.draw(st.sampled_from(list(TREE)))].copy()
        array.flat[data.draw(st.integers(0, array.size - 1))] = data.draw(st.integers(-3, 4))
        stored(path, **{name: array})
    else:
        path.write_bytes(stored(path).read_bytes()[: data.draw(st.integers(0, 1500))])
    try:
        model = Model.load(path)
    except InputError as error:
        assert str(path) in str(error)
    else:
        assert set(model.classifier.classify(LOG_POWERS)[0][0, :2]) <= {0, 1}
