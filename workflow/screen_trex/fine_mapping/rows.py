"""The rows of `credible_sets` and `shared_signals`, from all traits' records."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from screen_trex.records.credible_set import MOST_PARTNERS, CredibleSet, MappedLocus
from trex_core.numerics import probability_shared

_SETS_AT_ONCE = 256

Records = Mapping[str, Sequence[MappedLocus]]  # by phenotype


class SetRow(NamedTuple):
    phenotype: str
    locus: int
    credible_set: int
    variant: int
    pip: float
    direction: int  # 1 or -1: the sign of the effect allele's effect, given the other signals


class SharedRow(NamedTuple):
    phenotype_1: str
    credible_set_1: int
    phenotype_2: str
    credible_set_2: int
    variant: int  # the likeliest to be the shared cause
    probability_shared: float
    direction_1: int  # as in `SetRow`, for that variant
    direction_2: int
    locus_1: int
    locus_2: int


def credible_set_rows(records: Records) -> Iterator[SetRow]:
    for name, loci in records.items():
        for locus in loci:
            for one in locus.sets:
                for member in zip(one.members, one.pips, one.signs, strict=False):
                    yield SetRow(name, locus.locus, one.number, *member)


def shared_signal_rows(records: Records) -> Iterator[SharedRow]:
    """Pairs of different traits' sets that overlap: at most `MOST_PARTNERS` times the sets.

    Each variant nominates the `MOST_PARTNERS` + 1 sets that hold it with the most probability. Of
    the sets that its variants nominate, a set is paired with the `MOST_PARTNERS` that it overlaps
    most. So a set that overlaps no more than that many is paired with all of them.
    """
    named = [
        (name, each.locus, one)
        for name, own in records.items()
        for each in own
        for one in each.sets
    ]
    if not named:
        return
    names, loci, sets = zip(*named, strict=True)
    traits = np.unique(names, return_inverse=True)[1]
    factors = np.array([one.log_bayes_factor for one in sets])
    n_linked = np.array([one.n_linked for one in sets])
    signed, members = _probabilities(sets)
    pairs = _pairs(members, traits, factors)
    for start in range(0, len(pairs), _SETS_AT_ONCE * MOST_PARTNERS):
        first, second = pairs[start : start + _SETS_AT_ONCE * MOST_PARTNERS].T
        both = abs(signed[first] * signed[second])
        linked = np.maximum(n_linked[first], n_linked[second])
        shared = probability_shared(both.sum(axis=1), linked, factors[first], factors[second])
        variants = both.argmax(axis=1).ravel()
        signs = (np.where(signed[each, variants] < 0, -1, 1).tolist() for each in (first, second))
        for one, other, variant, probability, sign, other_sign in zip(
            first, second, variants.tolist(), shared.tolist(), *signs, strict=True
        ):
            pair = names[one], sets[one].number, names[other], sets[other].number
            yield SharedRow(*pair, variant, probability, sign, other_sign, loci[one], loci[other])


def _probabilities(sets: Sequence[CredibleSet]) -> tuple[sparse.csr_array, sparse.coo_array]:
    """Two (set, variant) matrices: of all kept variants, with their signs; and of the members."""
    rows = np.repeat(np.arange(len(sets)), [len(one.variants) for one in sets])
    variants = np.concatenate([one.variants for one in sets])
    signed = np.concatenate([np.multiply(one.probabilities, one.signs) for one in sets])
    held = np.concatenate([np.arange(len(one.variants)) < len(one.pips) for one in sets])
    return (
        sparse.csr_array((signed, (rows, variants))),
        sparse.coo_array((np.abs(signed[held]), (rows[held], variants[held]))),
    )


def _pairs(members: sparse.coo_array, traits: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """A sorted row for each pair: the index of its earlier set, and that of its later one."""
    top = _best(members.col, members.data, factors[members.row], MOST_PARTNERS + 1)
    places = members.col[top], members.row[top]
    nominated = sparse.csr_array((members.data[top], places), members.shape[::-1])
    by_set, pairs = members.tocsr(), []
    for start in range(0, len(traits), _SETS_AT_ONCE):
        overlaps = (by_set[start : start + _SETS_AT_ONCE] @ nominated).tocoo()
        apart = traits[start + overlaps.row] != traits[overlaps.col]
        found = np.column_stack([start + overlaps.row, overlaps.col])[apart]
        pairs.append(
            found[_best(found[:, 0], overlaps.data[apart], factors[found[:, 1]], MOST_PARTNERS)]
        )
    return np.unique(np.sort(np.concatenate(pairs), axis=1), axis=0)


def _best(groups: np.ndarray, values: np.ndarray, ties: np.ndarray, count: int) -> np.ndarray:
    """The places of each group's `count` largest values. The larger of `ties` settles a draw."""
    order = np.lexsort((-ties, -values, groups))
    ranks = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return order[ranks < count]
