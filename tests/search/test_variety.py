import pandas as pd

from percmetric.search import distinct_places


def ranking(*designs):
    frame = pd.DataFrame(designs, columns=["size", "opacity", "floor", "ramp"])
    return frame.assign(sampler=None, aspect=1.0, shape="disc", rim=0.0)


RANKING = ranking(
    (7, 0.01, 0.3, "root"),
    (7, 0.02, 0.38, "log"),
    (9, 0.01, 0.3, "root"),
    (7, 0.01, 0.3, "equalised"),
    (7, 0.8, 0, "blend"),
    (11, 0.01, 0.3, "root"),
)


def test_look_alikes_are_passed_over():
    assert distinct_places(RANKING, 4) == [0, 3, 4, 5]


def test_under_a_hue_the_equalised_ramp_has_no_colours_of_its_own():
    assert distinct_places(RANKING, 3, has_hue=True) == [0, 4, 5]


def test_look_alikes_fill_up_a_list_that_would_be_short():
    assert distinct_places(RANKING, 5) == [0, 1, 3, 4, 5]
