import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.multivariate.pca import PCA

from aftershock.models.errors import InputError
from aftershock.models.factors.components import joint_density, principal_components, stability
from aftershock.models.factors.tails import largest_apart, score_grid, tail_scores

seeds = st.integers(0, 10_000)


def mixed(seed, rows=200, series=4):
    rng = np.random.default_rng(seed)
    return rng.standard_normal((rows, series)) @ rng.standard_normal((series, series)) + 0.1


@pytest.mark.parametrize("standardize", [False, True])
def test_shares_and_loadings_match_statsmodels(standardize):
    changes = mixed(1)
    ours = principal_components(changes, standardize=standardize)
    theirs = PCA(changes, standardize=standardize)
    assert ours.explained == pytest.approx(theirs.eigenvals / theirs.eigenvals.sum())
    assert np.abs(ours.loadings) == pytest.approx(np.abs(theirs.eigenvecs))


@given(seeds, st.booleans())
def test_correlations_are_those_of_the_scores_with_the_series(seed, standardize):
    changes = mixed(seed)
    found = principal_components(changes, standardize=standardize)
    assert found.correlations == pytest.approx(
        np.corrcoef(changes.T, found.scores.T)[:4, 4:], abs=1e-7
    )


@given(seeds, st.booleans(), st.integers(2, 5))
def test_opposite_data_have_the_same_loadings(seed, standardize, series):
    changes = mixed(seed, series=series)
    ours, mirrored = (principal_components(x, standardize=standardize) for x in (changes, -changes))
    assert ours.loadings == pytest.approx(mirrored.loadings, abs=1e-8)
    assert np.all(ours.loadings.max(axis=0) >= np.abs(ours.loadings).max(axis=0) - 1e-8)


@given(seeds, st.booleans())
def test_all_components_together_give_back_the_data(seed, standardize):
    changes = mixed(seed)
    found = principal_components(changes, standardize=standardize)
    assert found.moves(found.scores) == pytest.approx(changes)
    assert found.scores_of(changes) == pytest.approx(found.scores)


def test_a_repeated_series_lowers_the_rank():
    changes = mixed(2, series=2)
    assert principal_components(np.column_stack([changes, changes[:, 0]])).rank == 2


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (mixed(0, rows=4), "too few rows"),
        (np.column_stack([mixed(0), np.full(200, 0.3)]), "series 5 is constant"),
        (np.full((20, 2), np.nan), "finite"),
    ],
)
def test_unusable_changes_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        principal_components(changes)


def test_stability_sees_a_rotation_of_known_angle():
    early = np.random.default_rng(0).standard_normal((500, 2)) * [3, 1]
    cos, sin = np.cos(0.5), np.sin(0.5)
    found = stability(early, early @ np.array([[cos, sin], [-sin, cos]]), 1)
    first, second = found.early.explained
    assert found.congruence == pytest.approx([cos])
    assert found.carried_over == pytest.approx(cos**2 * first + sin**2 * second)
    assert found.refitted == pytest.approx(first)


def test_the_density_matches_a_plain_sum_of_kernels():
    points = stats.zscore(mixed(3, series=2), ddof=1)
    found = joint_density(*points.T)
    kernel = stats.multivariate_normal([found.grid[55], found.grid[42]], 200**-0.4)
    assert found.height[55, 42] == pytest.approx(kernel.pdf(points).mean())


def test_a_bent_relation_is_far_less_symmetric_than_a_linear_one():
    x, noise = np.random.default_rng(0).standard_normal((2, 3000))
    assert joint_density(x, x + noise).asymmetry < 0.1
    assert joint_density(x, x**2 + noise / 3).asymmetry > 0.3


def test_tail_scores_are_the_order_statistics_at_round_qn():
    scores = np.random.default_rng(0).permutation(np.arange(1.0, 1696))[:, None]
    found = tail_scores(scores, [1e-9, 0.005, 0.01, 0.1, 0.9, 0.995])
    assert found.ravel().tolist() == [1, 8, 17, 170, 1526, 1687]


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_the_grid_holds_three_to_the_n_less_one_different_moves(count):
    signs, scores = score_grid(np.full(count, -2.0), np.full(count, 3.0))
    assert len({tuple(row) for row in scores}) == 3**count - 1
    assert np.array_equal(np.sign(scores), signs)
    assert scores.any(axis=1).all()


def test_the_largest_episodes_do_not_overlap():
    sizes = np.array([1, 9, 8, 7, 2, 6, 0.0])
    assert largest_apart(sizes, np.arange(7), 3, 5) == [1, 5]
