import json

import numpy as np
import pytest

from percmetric import Design, DesignSpace, PercmetricError


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"size": 0}, "size must be above 0"),
        ({"size": 600}, "over half"),
        ({"size": "5"}, "must be a number"),
        ({"opacity": 1.5}, "at most 1"),
        ({"opacity": float("nan")}, "opacity"),
        ({"width": 10**6}, "at most 8,000"),
        ({"width": 100.5}, "whole number"),
        ({"aspect": 9}, "height of 9000"),
        ({"shape": "sqare"}, "Did you mean 'square'"),
        ({"rate": 0.5}, "needs a sampler"),
        ({"highlight": "no"}, "True or False"),
    ],
)
def test_a_bad_design_is_refused(given, message):
    with pytest.raises(PercmetricError, match=message):
        Design(**{"size": 5, "opacity": 0.5, **given})


def test_a_design_survives_saving(tmp_path):
    design = Design(np.float32(5.5), 0.01, 0.7, 0.3, np.int64(640), "random", 0.5, ramp="log")
    design.save(tmp_path / "design.json")
    assert Design.load(tmp_path / "design.json") == design


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_format_version_1_opens(tmp_path, encoding):
    text = '{"format": "percmetric-design", "version": 1, "size": 7, "opacity": 0.2, "floor": 0.3}'
    (tmp_path / "design.json").write_text(text, encoding=encoding)
    assert Design.load(tmp_path / "design.json") == Design(7, 0.2, floor=0.3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 4}, "Upgrade"),
        ({"format": "other"}, "not a design file"),
        ({"opacty": 1}, "Did you mean 'opacity'"),
        ({"size": None}, "design.json: size must be a number"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, change, message):
    stored = {"format": "percmetric-design", "version": 1, "size": 7, "opacity": 0.2, **change}
    (tmp_path / "design.json").write_text(json.dumps(stored))
    with pytest.raises(PercmetricError, match=message):
        Design.load(tmp_path / "design.json")


def test_the_published_space():
    space = DesignSpace.published()
    assert len(space) == len(set(space.designs())) == 4851
    assert (space.sizes[0], space.sizes[-1], space.opacities[-1]) == (3, 53, 1)


def test_designs_that_draw_the_same_count_once():
    space = DesignSpace(5, np.array([0.1, 0.5]), floors=[0, 0.3], samplers="random", rates=[0.5, 1])
    assert len(space) == len(set(space.designs())) == 3 * 2


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"sizes": []}, "at least one"),
        ({"opacities": [0]}, "opacity must be at least"),
        ({"rates": [0.5]}, "need samplers"),
        ({"sizes": range(1, 10**9)}, "over the limit"),
    ],
)
def test_a_bad_space_is_refused(given, message):
    with pytest.raises(PercmetricError, match=message):
        DesignSpace(**{"sizes": [5], "opacities": [0.5], **given})


def test_only_a_design_with_a_rim_needs_version_3(tmp_path):
    """Earlier releases refuse a field that they do not know."""
    for design, version in ((Design(7, 1), 1), (Design(7, 1, rim=0.1), 3)):
        design.save(path := tmp_path / "design.json")
        stored = json.loads(path.read_text())
        assert (stored["version"], "rim" in stored) == (version, version == 3)
        assert Design.load(path) == design


def test_a_rim_goes_with_an_opacity_of_1_alone():
    assert Design(7, 0.5, rim=0.1).rim == 0
    space = DesignSpace([4, 8], [0.5, 1], rims=[0, 0.1])
    assert len(set(space.designs())) == len(space) == 6
