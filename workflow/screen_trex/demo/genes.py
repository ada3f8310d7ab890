"""Made-up genes for the demo's chromosomes, about as many and as long as human ones."""

import numpy as np

_MEAN_GAP, _MEDIAN_LENGTH = 90_000, 25_000


def gene_bed(rng: np.random.Generator, chromosome_lengths: tuple[int, ...]) -> str:
    lines = []
    for chromosome, length in enumerate(chromosome_lengths, start=1):
        count = length // _MEAN_GAP
        sizes = rng.lognormal(np.log(_MEDIAN_LENGTH), 1, count).astype(int)
        ends = np.cumsum(rng.exponential(_MEAN_GAP, count).astype(int) + sizes)
        for number in np.flatnonzero(ends < length):
            span = f"{ends[number] - sizes[number]}\t{ends[number]}"
            name = f"DEMO{chromosome}G{number + 1}"
            lines.append(f"chr{chromosome}\t{span}\t{name}\t0\t{rng.choice(['+', '-'])}\n")
    return "".join(lines)
