"""Passes."""

import logging
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any

from ..matrices.matrix import Matrix, PassRequest, PassResult

logger = logging.getLogger(__name__)
from ..util.threads import Result, map_in_threads


@dataclass(frozen=True)
class PartRequest:
    """A request for a pass over one part of the matrix. Tasks take the parts in order."""

    number: int
    matrix: Matrix
    request: PassRequest


# A computation that pauses whenever it needs a pass, so that a batch can share its passes.
Task = Generator[PassRequest | PartRequest, PassResult, Result]


def relay(task: Task[Result], change: Callable[[Any], PartRequest]) -> Task[Result]:
    """The same task, with each of its requests changed on the way."""
    try:
        request = next(task)
        while True:
            request = task.send((yield change(request)))
    except StopIteration as finished:
        return finished.value


def run_together(matrix: Matrix, tasks: Sequence[Task[Result]], threads: int = 1) -> list[Result]:
    """Finish the tasks, answering all their requests for a part of the matrix with one pass."""
    results: dict[int, Result] = {}
    answers: dict[int, PassResult | None] = dict.fromkeys(range(len(tasks)))
    waiting: dict[int, PartRequest] = {}

    def resume(number: int) -> None:
        task, answer = tasks[number], answers[number]
        try:
            asked = next(task) if answer is None else task.send(answer)
        except StopIteration as finished:
            results[number] = finished.value
        else:
            waiting[number] = (
                asked if isinstance(asked, PartRequest) else PartRequest(-1, matrix, asked)
            )

    while True:
        map_in_threads(resume, list(answers), threads)
        if not waiting:
            return [results[number] for number in range(len(tasks))]
        # Tasks that are ahead wait, so that a part is read while it is in memory.
        part = min(waiting.values(), key=lambda each: each.number).matrix
        served = sorted(number for number, each in waiting.items() if each.matrix is part)
        if part is matrix:
            logger.info("a further pass over the genotypes, for %d phenotypes", len(served))
        requests = [waiting.pop(number).request for number in served]
        answers = dict(zip(served, part.run_pass(requests, threads), strict=True))
