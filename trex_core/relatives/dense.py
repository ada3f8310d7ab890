"""The dense model: chromosome c is whitened by V = a·K(−c) + b·K∘K + f·F + e·I.

K∘K picks out close relatives. F is 1 within a family, for what siblings share beyond a half.

Round 1 finds major genes under the whole K. In round 2 they are covariates on the other
chromosomes, since K does not stand in for them.
"""

import logging
import threading
from collections.abc import Iterator, Sequence
from itertools import groupby
from weakref import WeakKeyDictionary

import numpy as np

from ..by_chromosome.model import Fit, LocalModel
from ..by_chromosome.proxies import distinct
from ..by_chromosome.trace import Trace
from ..matrices.matrix import PassRequest
from ..matrices.parts import Part
from ..path.lars import Path
from ..regression.effects import Effects
from ..regression.response import Design
from ..regression.scale import Scale
from ..regression.scanned import ScannedPhenotype
from ..util.threads import map_in_threads
from .genomic import Relationships
from .left_out import LeftOut
from .reml import Reml, first_shares
from .whitened import COLUMNS_PER_SOLVE, Whitened, decode, working_set
from .whitening import Whitening

logger = logging.getLogger(__name__)

_FIRST_NOISE = 0.6
# Of the variance. With less of it their own, relatives are as good as copies of each other.
_LEAST_NOISE = 0.1
_MAJOR_GENE = 5.0
_NOTHING_LEFT = 1e-4
_CANDIDATES_PER_PART = 32
# Going deeper would leave every part out again, whereas a longer path costs little.
_NULLS, _NULLS_PER_ENTRY = 40, 4
_NONE = np.empty(0, np.int64)
# Only the model that was last at work keeps its matrices, so that a batch does not hold everyone's.
_LATEST: "WeakKeyDictionary[DenseRounds, LeftOut]" = WeakKeyDictionary()
_LATEST_LOCK = threading.Lock()


class DenseRounds:
    columns_read = 0  # whitened columns are the phenotype's own, so there is no pass to share

    def __init__(self, data: ScannedPhenotype, kinship: Relationships) -> None:
        self._data, self._kinship = data, kinship
        self._samples = data.response.design.samples
        self.background: dict[str, np.ndarray] = {}

    def _covariates(self, genes: np.ndarray) -> np.ndarray:
        return np.vstack([self._data.response.design.basis, decode(self._data, genes)])

    def _explain_all(self, genes: np.ndarray) -> bool:
        """As for a Mendelian trait with a perfect marker."""
        response = self._data.response
        design = Design(np.arange(len(self._samples)), self._covariates(genes).T)
        return bool(np.linalg.norm(design.project(response.direction)) < _NOTHING_LEFT)

    def first_round(self) -> float:
        self.background = self.background or self._fit_whole_genome()
        return _NULLS + _NULLS_PER_ENTRY * len(self.background["genes"])

    def _fit_whole_genome(self) -> dict[str, np.ndarray]:
        with _LATEST_LOCK:
            _LATEST.clear()
        kernels, y = self._kinship.kernels(self._samples), self._data.response.direction
        shares = np.append([(1 - _FIRST_NOISE) / len(kernels)] * len(kernels), _FIRST_NOISE)
        logger.info("fitting the variance components on %d samples", len(y))
        covariates = self._covariates(_NONE)
        reml = Reml(kernels, first_shares(kernels, y, covariates, shares), self._data.threads)
        shares = reml.fit(y, covariates)
        genes = self._major_genes(reml.whitening) if len(self._data.parts) > 1 else _NONE
        if len(genes) and not self._explain_all(genes):
            shares = reml.fit(y, self._covariates(genes))
        with _LATEST_LOCK:
            _LATEST.clear()
            _LATEST[self] = LeftOut(self._data, self._kinship, shares, kernels)
        return {"shares": shares, "genes": genes}

    def _genes_outside(self, part: Part) -> np.ndarray:
        return np.setdiff1d(self.background["genes"], part.columns)

    def _parts_with_a_response(self) -> list[Part]:
        return [
            each for each in self._data.parts if not self._explain_all(self._genes_outside(each))
        ]

    def _major_genes(self, whitening: Whitening) -> np.ndarray:
        """One path on the columns with the largest scores, which need no whitening to find."""
        data, whitened = self._data, Whitened(self._data, whitening, _NONE)
        response = whitened.response
        solved = whitening.apply_transposed(response.direction[None]).astype(float)
        request = PassRequest(self._samples, solved / np.linalg.norm(solved), np.array([1e-6]))
        strength = np.abs(data.matrix.run_pass([request], data.threads)[0].cosines[0])
        strongest = []
        for part in data.parts:
            own = part.columns[data.eligible[part.columns]]
            strongest.append(own[np.argsort(-strength[own], kind="stable")[:_CANDIDATES_PER_PART]])
        candidates = np.sort(np.concatenate(strongest))
        matrix = whitened.local_model(candidates).matrix
        working = working_set(matrix, response)
        working.grow(np.arange(len(candidates)))
        path = Path(working)
        path.run_down_to(Scale(response.design.dimensions).correlation(_MAJOR_GENE))
        entered = np.array(path.places, np.int64)
        parts = data.part_numbers(candidates[entered])
        return candidates[entered[distinct(matrix, response.design, entered, parts)]]

    def _left_out(self) -> LeftOut:
        self.first_round()
        shares = self.background["shares"]
        with _LATEST_LOCK:
            # It may be the model of another response, from which this one has its background.
            for latest in _LATEST.values():
                if latest.shares is shares:
                    return latest
            _LATEST.clear()
            left_out = _LATEST[self] = LeftOut(self._data, self._kinship, shares)
        return left_out

    def _whitened(self, left_out: LeftOut, part: Part) -> Whitened:
        return Whitened(self._data, left_out.whitening(part), self._genes_outside(part))

    async def second_round(self, depth: float) -> tuple[list[Trace], Fit | None]:
        data, left_out = self._data, self._left_out()
        z_scores = np.zeros(len(data.eligible), np.float32)
        variance = self._variance(left_out.kernels[1])

        def trace(part: Part) -> Trace:
            found, z_scores[part.columns] = self._whitened(left_out, part).trace(part, depth)
            done = data.parts.index(part) + 1
            logger.info("path %d of %d: %d steps", done, len(data.parts), len(found.columns))
            return found

        traces = map_in_threads(trace, self._parts_with_a_response(), data.threads)
        return traces, Fit.of(traces, z_scores, variance, variance["noise"] < _LEAST_NOISE)

    def local_models(self, groups: Sequence[np.ndarray]) -> Iterator[LocalModel]:
        left_out = self._left_out()
        for part, run in groupby(groups, lambda columns: self._data.part_of(columns[0])):
            yield from map(self._whitened(left_out, part).local_model, run)

    def blocks(self) -> Iterator[tuple[np.ndarray, Effects]]:
        data, left_out = self._data, self._left_out()
        for part in self._parts_with_a_response():
            own = part.columns[data.eligible[part.columns]]
            blocks = np.array_split(own, len(own) // COLUMNS_PER_SOLVE + 1)
            effects = map_in_threads(self._whitened(left_out, part).effects, blocks, data.threads)
            yield from zip(blocks, effects, strict=True)

    def _variance(self, close: np.ndarray) -> dict[str, float]:
        """What K∘K gives a sample beyond what it shares with its closest relative is noise."""
        shares = self.background["shares"]
        genome, squared, *family, _ = (shares / shares.sum()).tolist()
        closest = close.max(axis=1, initial=0, where=~np.eye(len(close), dtype=bool))
        shared = squared * min(float(closest.mean()), 1) + sum(family)
        return {"genome": genome, "close relatives": shared, "noise": 1 - genome - shared}
