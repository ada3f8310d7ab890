"""The selectors for many phenotypes at once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..matrices.matrix import Matrix
from ..regression.response import prepare_response
from ..relatives.estimates import DenseKinship, SparseKinship
from ..selectors.selection import Grouping, ScreenResult, Selection
from ..util.checks import check_bounds, check_target
from ..util.threads import map_in_threads
from .phenotype import Phenotype
from .problem import Problem
from .screener import Screener


class Batch:
    """Phenotypes that share their passes over X. No result depends on the rest of the batch.

    A selector runs on the phenotypes given, or on all, and returns a result for each.

    Args:
        X: Packed hard calls or dosages, or a real (n, p) array. Missing values are mean-filled.
        seed: Fixes every random draw.
        n_experiments: The random experiments that vote on each column.
        tail_weights: Whether to allow for null scores with heavy tails. On by default for packed
            genotypes. Off is the published method.
        threads: Changes the speed only. The default is numba's thread count.
        working_set_size: The number of columns that a path starts with. Changes the speed only.
        chromosomes: A label per column. Without them there is one, joint path.
        kinship: The model for relatives, or None for unrelated samples.
        paths: `joint`, `by_chromosome`, or `auto`, which goes by chromosome with a kinship or for a
            polygenic trait.
        enough_dummies: Whether T-Rex may take more than the published ten dummies per column.
            Without more, it cannot report a phenotype's only locus at a target below 10%.
        polygenic_background: Whether a polygenic trait's response on each chromosome is also given
            the many small effects of the other chromosomes.
    """

    def __init__(
        self,
        X: Matrix | ArrayLike,
        seed: int = 0,
        *,
        chromosomes: ArrayLike | None = None,
        kinship: SparseKinship | DenseKinship | None = None,
        paths: str = "auto",
        n_experiments: int = 20,
        tail_weights: bool | None = None,
        threads: int | None = None,
        working_set_size: int | None = None,
        polygenic_background: bool = False,
        enough_dummies: bool = False,
    ) -> None:
        self._screener = Screener.of(
            X,
            seed,
            chromosomes=chromosomes,
            kinship=kinship,
            paths=paths,
            n_experiments=n_experiments,
            tail_weights=tail_weights,
            threads=threads,
            working_set_size=working_set_size,
            polygenic_background=polygenic_background,
            enough_dummies=enough_dummies,
        )
        self.phenotypes: list[Phenotype] = []

    def add(
        self,
        y: ArrayLike,
        covariates: ArrayLike | None = None,
        *,
        name: str = "",
        loci: Grouping | None = None,
    ) -> Phenotype:
        """Add a phenotype, and return the handle on it.

        Args:
            y: The phenotype. NaN, here or in a covariate, leaves the sample out.
            covariates: An (n, q) array without the intercept, which is always fitted.
            name: Keys the random streams, so give each phenotype its own.
            loci: A function from increasing column indices to labels. Error rates then count
                labels.
        """
        designs = dict.fromkeys(each.response.design for each in self.phenotypes)
        response = prepare_response(y, covariates, self._screener.matrix.shape[0], designs)
        phenotype = Phenotype(self._screener, name, response)
        phenotype.values, phenotype.loci = np.asarray(y), loci
        self.phenotypes.append(phenotype)
        return phenotype

    def scan(self, phenotypes: Sequence[Phenotype] | None = None) -> None:
        """The first pass. Call it only to see `Phenotype.scan` before a selector runs.

        Args:
            phenotypes: Some of those that `add` returned. The default is all.
        """
        new = [each for each in self._chosen(phenotypes) if each.scan is None]
        scans = self._screener.scan([each.response for each in new])
        for phenotype, scan in zip(new, scans, strict=True):
            phenotype.scan = scan

    def screen(self, phenotypes: Sequence[Phenotype] | None = None) -> list[ScreenResult]:
        """Run the ordinary and the confidence-based screen.

        Args:
            phenotypes: Some of those that `add` returned. The default is all.
        """
        return self._screener.screen(self._problems(phenotypes))

    def trex(
        self, target_fdr: float = 0.1, phenotypes: Sequence[Phenotype] | None = None
    ) -> list[Selection]:
        """Run the full T-Rex selector at a target FDR.

        Args:
            target_fdr: The false discovery rate that T-Rex is to stay within, from 0 to 1.
            phenotypes: Some of those that `add` returned. The default is all.
        """
        check_target(target_fdr)
        return self._screener.trex(self._problems(phenotypes), target_fdr)

    def select(
        self, target_fdr: float = 0.1, fdr_bounds: tuple[float, float] = (0.05, 0.2)
    ) -> list[Selection]:
        """Algorithm 1: a screen whose estimate lies within `fdr_bounds`, or else T-Rex.

        Args:
            target_fdr: The target FDR of T-Rex, for the phenotypes that need it.
            fdr_bounds: The lowest and the highest estimated FDR at which a screen is accepted.
        """
        check_target(target_fdr)
        check_bounds(fdr_bounds)
        accepted = [result.accepted(fdr_bounds) for result in self.screen()]
        rest = [each for each, chosen in zip(self.phenotypes, accepted, strict=True) if not chosen]
        fallbacks = iter(self.trex(target_fdr, rest))
        return [chosen or next(fallbacks) for chosen in accepted]

    def entries(self, depths: Mapping[Phenotype, float]) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each phenotype, the columns that enter its paths, in order, and their |z| of entry.

        Args:
            depths: For each phenotype, the |z| down to which its paths are followed.
        """
        problems = self._problems(list(depths))
        return self._screener.entries(dict(zip(problems, depths.values(), strict=True)))

    def _chosen(self, phenotypes: Sequence[Phenotype] | None) -> Sequence[Phenotype]:
        return self.phenotypes if phenotypes is None else phenotypes

    def _problems(self, phenotypes: Sequence[Phenotype] | None) -> list[Problem]:
        chosen, screener = self._chosen(phenotypes), self._screener
        self.scan(chosen)
        threads = screener.threads_each(len(chosen))
        return map_in_threads(lambda each: each.problem(threads), chosen, screener.threads)
