"""The fitted dense model: chromosome c is whitened by V = a·K(−c) + b·K∘K + f·F + e·I.

K(−c) is the relationship matrix without chromosome c. K∘K, its elementwise square, picks out close
relatives. F is 1 within a family, for the environment that siblings share. K models only small
effects well, so the major genes of the other chromosomes are covariates.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from itertools import groupby
from weakref import WeakKeyDictionary

import numpy as np

from ..matrices.parts import Part
from ..regression.effects import Effects
from ..regression.fitted import FittedModel, LocalModel, Parameters
from ..regression.response import Design, Response
from ..regression.scan import Scan
from ..regression.scanned import PhenotypeData
from ..util.threads import map_in_threads
from .genomic import Relationships
from .left_out import LeftOut
from .whitened import COLUMNS_PER_SOLVE, Whitened, decode

_NOTHING_LEFT = 1e-4  # of the response's length
# Only the most recently used model keeps its n × n matrices, which bounds a batch's memory.
_LATEST: WeakKeyDictionary[DenseModel, LeftOut] = WeakKeyDictionary()
_LATEST_LOCK = threading.Lock()


def free_matrices() -> None:
    with _LATEST_LOCK:
        _LATEST.clear()


def covariates_with(data: PhenotypeData, genes: np.ndarray) -> np.ndarray:
    """A row for each covariate and each major gene."""
    return np.vstack([data.response.design.basis, decode(data, genes)])


def explain_all(data: PhenotypeData, genes: np.ndarray) -> bool:
    """Whether these genes leave nothing of y, as a perfect marker of a Mendelian trait does."""
    y = data.response.direction
    design = Design(np.arange(len(y)), covariates_with(data, genes).T)
    return bool(np.linalg.norm(design.project(y)) < _NOTHING_LEFT)


class DenseModel(FittedModel):
    """Its parameters are the `shares` of the variance, and the columns that are major `genes`."""

    models_relatives = True

    def __init__(self, data: PhenotypeData, parameters: Parameters, kinship: Relationships) -> None:
        super().__init__(data, parameters)
        self._kinship = kinship

    def for_response(self, response: Response) -> DenseModel:
        return DenseModel(self._data_for(response), self.parameters, self._kinship)

    def left_out(self, kernels: list[np.ndarray] | None = None) -> LeftOut:
        """The chromosomes' covariances. `kernels` are the kinship's, if the caller has them."""
        shares = self.parameters["shares"]
        with _LATEST_LOCK:
            # The same phenotype on another scale has the same shares, and so the same matrices.
            for model, latest in _LATEST.items():
                if latest.shares is shares and model.data.matrix is self.data.matrix:
                    return latest
            _LATEST.clear()
            left_out = _LATEST[self] = LeftOut(self.data, self._kinship, shares, kernels)
        return left_out

    def _genes_outside(self, part: Part) -> np.ndarray:
        genes = self.parameters["genes"]
        return np.sort(genes[~part.holds(genes)])

    def has_response(self, part: Part) -> bool:
        """False if the other parts' major genes leave nothing to test."""
        return not explain_all(self.data, self._genes_outside(part))

    def whitened(self, left_out: LeftOut, part: Part) -> Whitened:
        return Whitened(self.data, left_out.whitening(part), self._genes_outside(part))

    def local_models(self, groups: Sequence[np.ndarray]) -> Iterator[LocalModel]:
        for part, run in groupby(groups, lambda columns: self.data.part_of(columns[0])):
            yield from map(self.whitened(self.left_out(), part).local_model, run)

    def effects(self, columns: np.ndarray, scan: Scan | None = None) -> Effects:
        return self.filled_effects(columns)

    def filled_effects(self, columns: np.ndarray) -> Effects:
        found = Effects.unknown(len(columns))
        for part in self.data.parts:
            if len(places := np.flatnonzero(part.holds(columns))) and self.has_response(part):
                blocks = np.array_split(places, len(places) // COLUMNS_PER_SOLVE + 1)
                of_block = self.whitened(self.left_out(), part).effects
                effects = map_in_threads(
                    of_block, [columns[at] for at in blocks], self.data.threads
                )
                for at, each in zip(blocks, effects, strict=True):
                    found.put(at, each)
        return found
