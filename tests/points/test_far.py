import numpy as np
import pytest

from percmetric.points.views._far import far_values

RNG = np.random.default_rng(0)
NORMAL, SCALE = RNG.normal(50, 10, 300), np.arange(300) % 5 + 1.0
ZEROS = np.where(np.arange(300) < 24, np.arange(300) + 5.0, 0)


@pytest.mark.parametrize(
    ("rest", "far"),
    [
        (NORMAL, []),
        (NORMAL, [1500]),
        (NORMAL[:38], [900, 1500]),
        (NORMAL, [-1e308, 400, 1e308]),
        (NORMAL, [-999] * 60 + [1e6]),
        (NORMAL, [777] * 30 + [1e6]),
        (NORMAL * 1000, [-999] * 9),
        ((NORMAL - 50) * 1000, [-999] * 9),
        (SCALE, []),
        (SCALE, [9] * 20),
        (SCALE, [-9] * 20 + [99] * 20),
        (SCALE % 2, [99] * 5),
        (np.arange(300) % 19 - 9.0, []),
        (ZEROS, []),
        (ZEROS, [5000]),
        (np.append(NORMAL, NORMAL[:60] + 1000), []),
    ],
)
def test_slips_and_codes_are_far_but_groups_and_scales_are_not(rest, far):
    ordered = np.sort(np.append(rest, far))
    found = ordered[far_values(ordered).among(ordered)].tolist()
    assert found == sorted(far)
