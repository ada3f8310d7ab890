"""How the phenotypes of a batch share their passes over the genotypes.

Reading the genotypes is the main cost, and one read can serve any number of vectors. So code that
needs products with every column is an `async def`, and asks for them:

    result = await reader.products(PassRequest(samples, vectors, tolerances))

`run_together` runs each phenotype until it asks, answers all of them with one pass, and goes on.
There is no event loop: `await` only marks where a phenotype may wait for the others.
"""

import logging
from collections.abc import Coroutine, Generator, Sequence
from dataclasses import dataclass
from typing import Any

from ..matrices.matrix import Matrix, PassRequest, PassResult
from ..matrices.parts import Part
from ..util.threads import Result, map_in_threads

logger = logging.getLogger(__name__)

Solving = Coroutine[Any, Any, Result]


@dataclass(frozen=True)
class PartRequest:
    number: int  # of the part. Phenotypes take the parts in order
    matrix: Matrix | None  # None for the whole
    request: PassRequest

    def __await__(self) -> Generator["PartRequest", PassResult, PassResult]:
        return (yield self)


@dataclass
class Reader:
    """Asks for passes over one part of the matrix, or over the whole, and counts them."""

    part: Part | None = None
    n_passes: int = 0

    async def products(self, request: PassRequest) -> PassResult:
        self.n_passes += 1
        number, matrix = (self.part.number, self.part.matrix) if self.part else (-1, None)
        return await PartRequest(number, matrix, request)


def run_together(
    matrix: Matrix, tasks: Sequence[Solving[Result]], threads: int = 1
) -> list[Result]:
    """Finish the tasks, answering all their requests for a part of the matrix with one pass."""
    results: dict[int, Result] = {}
    answers: dict[int, PassResult | None] = dict.fromkeys(range(len(tasks)))
    waiting: dict[int, PartRequest] = {}

    def resume(number: int) -> None:
        try:
            waiting[number] = tasks[number].send(answers[number])
        except StopIteration as finished:
            results[number] = finished.value

    while True:
        map_in_threads(resume, list(answers), threads)
        if not waiting:
            return [results[number] for number in range(len(tasks))]
        # Tasks that are ahead wait, so that a part is read while it is in memory.
        part = min(waiting.values(), key=lambda each: each.number).matrix
        served = sorted(number for number, each in waiting.items() if each.matrix is part)
        if part is None:
            logger.info("a further pass over the genotypes, for %d phenotypes", len(served))
        requests = [waiting.pop(number).request for number in served]
        answers = dict(zip(served, (part or matrix).run_pass(requests, threads), strict=True))
