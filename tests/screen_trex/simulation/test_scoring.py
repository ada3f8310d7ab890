import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

from screen_trex.loci.chains import join_loci
from screen_trex.simulation.clusters import ld_clusters
from screen_trex.simulation.scoring import Score, score_clusters, score_loci, score_variants

POSITION = 1000 * np.array([0, 100, 350, 600, 851, 2000, 3000, 4000])
CLUSTERS = np.array([0, 1, 2, 3, 4, 5, 5, 6])


def test_loci_chain_and_are_true_by_distance_or_cluster():
    selected, causal = [5, 1, 2, 3, 4], [0, 6, 7]
    assert score_loci(selected, causal, POSITION, CLUSTERS) == Score(3, 1, 2, 3)
    assert score_loci(selected, causal, POSITION) == Score(3, 2, 1, 3)
    assert score_loci(selected, causal, POSITION, loci=[1, 2, 3, 4, 5]) == Score(5, 4, 1, 3)


def test_chromosomes_separate_loci_and_causal_variants():
    chromosome = np.array([1, 2, 3, 3, 3, 3, 3, 3])
    assert score_loci([1, 2], [0], POSITION, chromosome=chromosome) == Score(2, 2, 0, 1)


def test_position_zero_chains_unless_it_means_unknown():
    chromosome, position = np.ones(4, int), np.array([900, 0, 0, 1900], np.uint32)
    assert join_loci(chromosome, position, 1).tolist() == [0, 0, 0, 0]
    assert join_loci(chromosome, position, 1, zero_is_unknown=True).tolist() == [2, 0, 1, 2]


def test_variants_and_clusters_are_counted_once():
    assert score_variants([1, 2, 3], [3, 4]) == Score(3, 2, 1, 2)
    score = score_clusters([0, 5, 6], [5, 6, 7], CLUSTERS)
    assert (score.fdp, score.tpp) == (1 / 2, 2 / 3)


def test_an_empty_selection_has_no_false_discovery():
    score = score_loci([], [0], POSITION, CLUSTERS)
    assert (score.discoveries, score.fdp, score.tpp) == (0, 0, 0)


def test_clusters_equal_single_linkage():
    rng = np.random.default_rng(0)
    dosages = rng.integers(0, 3, (60, 600))
    for column in range(8, 600):
        copied = rng.random(60) < rng.uniform(0.5, 1)
        dosages[copied, column] = 2 - dosages[copied, column - rng.integers(1, 8)]
    distance = squareform(1 - np.abs(np.corrcoef(dosages.T)), checks=False)
    expected = fcluster(linkage(distance, "single"), 0.25, "distance")
    found = ld_clusters(dosages)
    assert 50 < found.max() < 550
    assert np.array_equal(np.equal.outer(found, found), np.equal.outer(expected, expected))
