"""What a fitted model leaves of a trait for one part of the genome, sample by sample."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..by_chromosome.responses import ChromosomeResponses
from ..matrices.parts import Part
from ..regression.fitted import FittedModel
from ..regression.response import Response
from ..relatives.dense_model import DenseModel
from ..relatives.sparse import RelatedPairs
from ..relatives.whitened import Whitened
from ..relatives.whitening import Whitening

_MASKS_PER_SOLVE = 256


def _among_unrelated(masks: Any) -> np.ndarray:
    return np.ones((2, masks.shape[0]))


@dataclass(frozen=True)
class PartResponse:
    """The trait less the other parts' fits, in its own units. Among relatives, V⁻¹ times that."""

    samples: np.ndarray
    values: np.ndarray
    # For a sparse (mask, sample) array, two rows of factors that allow for related carriers: on the
    # variance of each score, and on the information, by which a score is divided to give an effect.
    relatives: Callable[[Any], np.ndarray] = _among_unrelated
    plain_values: np.ndarray | None = None  # among relatives: the trait given its covariates alone

    @classmethod
    def plain(cls, response: Response) -> PartResponse:
        return cls(response.design.samples, response.direction * response.length)

    @classmethod
    def of(cls, model: FittedModel, part: Part, kinship: object) -> PartResponse:
        """`kinship` is the one that the model was fitted under, or None."""
        if isinstance(model, DenseModel):
            return _under_dense_model(model, part)
        if not isinstance(model, ChromosomeResponses):
            return cls.plain(model.data.response)
        found = cls.plain(model.response(part))
        if not isinstance(kinship, RelatedPairs):
            return found
        pairs = kinship.among(found.samples)
        factors = partial(_among_pairs, pairs, pairs.resemblance(found.values))
        return cls(found.samples, found.values, factors, cls.plain(model.data.response).values)


def _among_pairs(pairs: RelatedPairs, resemblance: float, masks: Any) -> np.ndarray:
    """Relatives' values in the response are correlated by `resemblance` times their relatedness."""
    by_sample = masks.tocsc()
    both = by_sample[:, pairs.first].multiply(by_sample[:, pairs.second])
    shared = both @ (4 * pairs.kinship) / masks.multiply(masks).sum(axis=1).clip(1)
    # The resemblance is one number for all kinds of relative, so do not trust it far.
    return np.array([(1 + resemblance * shared).clip(0.5), np.ones(len(shared))])


def _under_dense_model(model: DenseModel, part: Part) -> PartResponse:
    left_out = model.left_out()
    whitening = left_out.whitening(part)
    if model.has_response(part):
        response = model.whitened(left_out, part).response
    else:
        response = Whitened(model.data, whitening, np.empty(0, np.int64)).response
    values = whitening.apply_transposed(response.direction[None])[0].astype(float) * response.length
    noise = response.length**2 / response.design.dimensions / np.mean(values**2)
    factors = partial(_whitened_lengths, whitening, float(noise))
    plain = PartResponse.plain(model.data.response)
    return PartResponse(plain.samples, values, factors, plain.values)


def _whitened_lengths(whitening: Whitening, noise: float, masks: Any) -> np.ndarray:
    gains = np.empty(masks.shape[0])
    for start in range(0, len(gains), _MASKS_PER_SOLVE):
        rows = masks[start : start + _MASKS_PER_SOLVE].toarray()
        ratios = whitening.apply(rows).var(axis=1) / rows.var(axis=1).clip(1e-30)
        gains[start : start + len(rows)] = ratios.clip(1e-6)
    return np.array([gains * noise, gains])
