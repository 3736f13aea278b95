import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import erfcx

from mlpade import approximant, mittag_leffler, mittag_leffler_gradient, mittag_leffler_inverse

FUNCTIONS = {
    "value": (mittag_leffler, [-1, -2]),
    "gradient": (lambda *a: mittag_leffler_gradient(*a).dalpha, [-1, -2]),
    "inverse": (mittag_leffler_inverse, [0.4, 0.2]),
}
every_function = pytest.mark.parametrize(("f", "data"), FUNCTIONS.values(), ids=FUNCTIONS)


def test_the_mean_of_a_masked_array_leaves_the_gap_out():
    z = np.ma.array([-1, -9999.0, -2], mask=[0, 1, 0])
    assert_allclose(mittag_leffler(z, 0.5).mean(), erfcx([1, 2]).mean(), rtol=1e-13)
    r = approximant(0.5, type=(7, 2))
    assert r(np.ma.array([1, -9999.0], mask=[0, 1])).mask.tolist() == [False, True]
    assert r.inverse(np.ma.array([0.5, -9999.0], mask=[0, 1])).mask.tolist() == [False, True]


@every_function
def test_the_masks_of_all_arguments_combine(f, data):
    first, alpha = np.ma.array(data, mask=[0, 1]), np.ma.array([[0.5], [-7]], mask=[[0], [1]])
    found = f(first, alpha)
    assert found.mask.tolist() == [[False, True], [True, True]]
    assert_allclose(found[0, 0], f(data[0], 0.5), rtol=1e-13)
    assert f(np.ma.masked, 0.5) is f(data[0], np.ma.masked) is np.ma.masked
    found = f(first, 0.5)
    found[0] = np.ma.masked
    assert first.mask.tolist() == [False, True]


@every_function
@pytest.mark.parametrize("bad", [None, [1.0, None], np.array(["1"], object), "1"])
def test_what_is_no_number_is_a_type_error(f, data, bad):
    for arguments in [(bad, 0.5), (data, bad), (data, 0.5, bad)]:
        with pytest.raises(TypeError, match="numbers"):
            f(*arguments)


@every_function
def test_series_must_have_the_same_index(f, data):
    pandas = pytest.importorskip("pandas")
    first, alpha = pandas.Series(data, ["a", "b"]), pandas.Series([0.5, 0.7], ["a", "b"])
    assert type(f(first, alpha)) is np.ndarray
    assert_allclose(f(first, alpha), f(data, [0.5, 0.7]))
    for other in (first, first.to_frame().T):
        with pytest.raises(ValueError, match="align"):
            f(other, alpha[::-1])


@every_function
def test_xarray_dimensions_and_coordinates_must_match(f, data):
    xarray = pytest.importorskip("xarray")
    first = xarray.DataArray(data, {"t": [0, 1]})
    with pytest.raises(ValueError, match=r"xarray\.broadcast"):
        f(first, xarray.DataArray([0.5, 0.7], dims="voxel"))
    with pytest.raises(ValueError, match="align"):
        f(first, xarray.DataArray([0.5, 0.7], {"t": [1, 0]}))
    assert_allclose(f(first, xarray.DataArray([0.5, 0.7], dims="t")), f(data, [0.5, 0.7]))
