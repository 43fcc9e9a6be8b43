import numpy as np
import pytest

import surrogates
import uq

RANGES = {"fill": (0.3, 0.9), "friction": (0.2, 0.8)}
BOX = uq.Inputs({name: uq.Uniform(low=a, high=b) for name, (a, b) in RANGES.items()})
POINTS = BOX.sample(32, seed=0, design="sobol")
# A file of the first format, which every later version must read.
SAVED = """{"format": 1, "surfaces": [{"labels": {}, "units": {"R": "m"}, "method": "quadratic",
"intensity_measure": "PGA", "ranges": null, "record_error": 0.05, "least_errors": [0.12, 0.1],
"points": {"R": [5, 10, 15, 20, 25]}, "curves": [[1, 0.4], [2, 0.4], [4, 0.4], [8, 0.4], null]}]}"""


def median(x):
    return 2 * np.sqrt(x["friction"] / x["fill"])


def surface(points=POINTS, highest=np.inf, **options):
    curves = [
        uq.FragilityCurve(median=m, beta=0.3) if m < highest else None for m in median(points)
    ]
    return surrogates.FragilitySurface(points, curves, **{"ranges": RANGES} | options)


@pytest.mark.parametrize(
    ("method", "error"), [("quadratic", 0.04), ("chaos", 0.005), ("gaussian_process", 0.01)]
)
def test_a_surface_finds_unseen_tanks_and_is_the_same_once_saved(method, error, tmp_path):
    made, unseen = surface(method=method, record_error=0.06), BOX.sample(50, seed=1)
    np.testing.assert_allclose(made.predict(unseen).median, median(unseen), rtol=error)
    made.save(tmp_path / "surface.json")
    again = surrogates.FragilitySurface.load(tmp_path / "surface.json")
    np.testing.assert_array_equal(again.predict(unseen).median, made.predict(unseen).median)
    curves = again.possible_curves({"fill": 0.5, "friction": 0.5})
    assert (curves.median, curves.log_medians.std()) == pytest.approx((2, 0.06), rel=0.05)


def test_a_tank_outside_is_refused_or_flagged():
    made, tanks = surface(), {"fill": [0.5, 0.95], "friction": 0.5}
    with pytest.raises(uq.InputError, match="fill is 0.95, and its range is 0.3 to 0.9"):
        made.predict(tanks)
    assert made.predict(tanks, extrapolate=True).outside.tolist() == [False, True]


def test_a_region_that_gave_no_curve_is_outside():
    with pytest.raises(uq.InputError, match="no median inside the levels"):
        surface(highest=2.4).predict({"fill": 0.32, "friction": 0.78})


def test_the_nine_points_are_the_papers_and_their_corners_are_outside():
    normal = {"fill": uq.Normal(mean=0.7, cov=0.3), "friction": uq.Normal(mean=0.5, cov=0.3)}
    nine = surrogates.sigma_design(uq.Inputs(normal))
    table_3 = [(0.84, 0.5), (0.588, 0.35), (1.092, 0.65), (0.588, 0.65), (1.092, 0.35)]
    table_3 += [(1.596, 0.5), (0.084, 0.5), (0.84, 0.95), (0.84, 0.05)]
    assert set(map(tuple, (nine * [1.2, 1]).round(3).to_numpy())) == set(table_3)
    with pytest.raises(uq.InputError, match="hull"):
        surface(nine, method="quadratic", ranges=None).predict({"fill": 1.2, "friction": 0.9})


def test_a_file_of_the_first_format_opens_and_a_damaged_one_is_named(tmp_path):
    (path := tmp_path / "surface.json").write_text(SAVED)
    found = surrogates.FragilitySurface.load(path).predict({"R": 12.5})
    assert (found.median[0], found.log_median_sd[0]) == pytest.approx((8**0.5, 0.13))
    for text, message in ((SAVED[:90], "damaged"), (SAVED.replace(": 1,", ": 9,"), "Upgrade")):
        path.write_text(text)
        with pytest.raises(uq.InputError, match=message):
            surrogates.FragilitySurface.load(path)


def test_a_surface_whose_error_is_unknown_or_large_says_so():
    curves = [uq.FragilityCurve(median=one, beta=0.4) for one in (1, 0.3, 0.9, 0.2, 1.1)]
    with pytest.raises(uq.InputError, match="nothing over"):
        surrogates.FragilitySurface({"x": [0.0, 1, 2]}, curves[:3], method="quadratic")
    assert surrogates.FragilitySurface({"x": range(5)}, curves, method="quadratic").warnings
    assert not surface(method="quadratic").warnings
