"""The rows of `credible_sets` and `shared_signals`, from all traits' records."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from screen_trex.records.credible_set import CredibleSet, MappedLocus
from trex_core.fine_mapping.sharing import probability_shared

MOST_PARTNERS = 20
_SETS_AT_ONCE = 256

Records = Mapping[str, Sequence[MappedLocus]]  # by phenotype


class SetRow(NamedTuple):
    phenotype: str
    locus: int
    credible_set: int
    variant: int
    pip: float


class SharedRow(NamedTuple):
    phenotype_1: str
    credible_set_1: int
    phenotype_2: str
    credible_set_2: int
    variant: int  # the likeliest to be the shared cause
    probability_shared: float
    sign_1: int  # of that variant's first allele's effect on each trait
    sign_2: int


def credible_set_rows(records: Records) -> Iterator[SetRow]:
    for name, loci in records.items():
        for locus in loci:
            for one in locus.sets:
                for variant, pip in zip(one.members, one.pips, strict=True):
                    yield SetRow(name, locus.locus, one.number, variant, pip)


def shared_signal_rows(records: Records) -> Iterator[SharedRow]:
    """Pairs of different traits' sets that overlap: at most `MOST_PARTNERS` times the sets.

    A variant's hubs are the `MOST_PARTNERS` + 1 sets that hold it with the most probability. A set
    is paired with the `MOST_PARTNERS` hubs of its variants that it overlaps most. So a set that
    overlaps no more than that many is paired with all of them.
    """
    named = [(name, one) for name, loci in records.items() for each in loci for one in each.sets]
    if not named:
        return
    sets = [one for _, one in named]
    traits = np.unique([name for name, _ in named], return_inverse=True)[1]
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
        for one, other, *rest in zip(
            first, second, variants.tolist(), shared.tolist(), *signs, strict=True
        ):
            yield SharedRow(
                named[one][0], sets[one].number, named[other][0], sets[other].number, *rest
            )


def _probabilities(sets: list[CredibleSet]) -> tuple[sparse.csr_array, sparse.coo_array]:
    """As (set, variant): all that are kept, with the effects' signs, and the members' alone."""
    rows = np.repeat(np.arange(len(sets)), [len(one.variants) for one in sets])
    variants = np.concatenate([one.variants for one in sets])
    signed = np.concatenate([np.multiply(one.probabilities, one.signs) for one in sets])
    held = np.concatenate([np.arange(len(one.variants)) < len(one.pips) for one in sets])
    return (
        sparse.csr_array((signed, (rows, variants))),
        sparse.coo_array((np.abs(signed[held]), (rows[held], variants[held]))),
    )


def _pairs(members: sparse.coo_array, traits: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """As (pair, earlier or later set), in order."""
    top = _best(members.col, members.data, factors[members.row], MOST_PARTNERS + 1)
    places = members.col[top], members.row[top]
    hubs = sparse.csr_array((members.data[top], places), members.shape[::-1])
    by_set, pairs = members.tocsr(), []
    for start in range(0, len(traits), _SETS_AT_ONCE):
        overlaps = (by_set[start : start + _SETS_AT_ONCE] @ hubs).tocoo()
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
