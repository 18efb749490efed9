import mpmath
import numpy as np
import pytest
from scipy.ndimage import correlate1d

from pricing.models.vasicek import duration_integrals
from pricing.numerics.convolution import convolved
from pricing.numerics.kinks import quick_normal
from pricing.numerics.normal import bivariate_cdf


@pytest.mark.parametrize("correlation", [-0.9999, -0.5, 0, 0.3, 0.9999])
@pytest.mark.parametrize(("x", "y"), [(0, 0), (0, -1), (1.5, 0), (-2, 0.7), (-3, -3), (50, 0.2)])
def test_bivariate_normal_against_quadrature(x, y, correlation):
    rest = mpmath.sqrt(1 - mpmath.mpf(correlation) ** 2)
    front = y / correlation if correlation else 0
    points = sorted({-12, min(x, 12), *(p for p in (front, 0) if -12 < p < min(x, 12))})
    exact = mpmath.quad(
        lambda z: mpmath.npdf(z) * mpmath.ncdf((y - correlation * z) / rest), points
    )
    value = bivariate_cdf(np.array(float(x)), np.array(float(y)), np.array(correlation))
    assert value == pytest.approx(float(exact), abs=1e-12)


@pytest.mark.parametrize("speed", [0, 1e-12, 1e-5, 0.0166, 0.0167, 0.5, 50])
def test_vasicek_integrals_keep_their_digits_at_every_speed(speed):
    def duration(t):
        return -mpmath.expm1(-speed * t) / speed if speed else t

    points = [0, 0.1, 1, 30]
    exact = (
        duration(30),
        mpmath.quad(duration, points),
        mpmath.quad(lambda t: duration(t) ** 2, points),
    )
    assert duration_integrals(speed, 30.0) == pytest.approx([float(x) for x in exact], rel=1e-13)


@pytest.mark.parametrize("shape", [(1, 1, 50), (4, 1, 16), (3, 2, 171), (2, 1, 3)])
@pytest.mark.parametrize("count", [1, 7, 41])
def test_a_convolution_is_the_weighted_sum_of_neighbours(shape, count):
    rng = np.random.default_rng(count)
    values, weights = rng.normal(size=shape), rng.uniform(size=count)
    expected = correlate1d(values, weights, mode="nearest")
    assert convolved(values, weights) == pytest.approx(expected, abs=1e-12)


def test_the_quick_normal_distribution_is_close_and_never_falls():
    deviations = np.append(np.linspace(-8, 8, 1601), 1e30).astype(np.float32)
    chances = quick_normal(deviations.copy())
    assert chances == pytest.approx([float(mpmath.ncdf(float(x))) for x in deviations], abs=2e-6)
    assert np.diff(chances).min() >= 0
