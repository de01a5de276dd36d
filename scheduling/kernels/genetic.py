"""The operators of the paper's genetic algorithm (Section 3, Steps 3 to 7)."""

from typing import NamedTuple

import numpy as np

from scheduling.kernels.compiler import inline, kernel
from scheduling.kernels.evaluator import score
from scheduling.kernels.layout import (
    INDEX,
    Decisions,
    Floats,
    Indices,
    Record,
    Records,
    Shop,
    TimingBuffer,
    record,
)
from scheduling.kernels.rng import Rng, below, chance

# An alpha chromosome has a gene per operation. A job's nth gene stands for its nth operation,
# and `share`, from 0 to 1, picks one of that operation's machines.
GENE = record(job=INDEX, share=np.float64)


class DecodingBuffer(NamedTuple):
    """Working space for one chromosome at a time."""

    beta: Decisions
    buffer: TimingBuffer
    tally: Indices  # by job


@kernel
def decode(shop: Shop, alpha: Records, decoding: DecodingBuffer) -> None:
    """Write the beta chromosome, in which each gene names its operation and machine (Step 3)."""
    for job in range(len(shop.jobs)):
        decoding.tally[job] = shop.jobs[job].first
    for place in range(len(alpha)):
        gene = alpha[place]
        op = decoding.tally[gene.job]
        decoding.tally[gene.job] += 1
        operation = shop.operations[op]
        decoding.beta.order[place] = op
        decoding.beta.option[op] = operation.first_option + int(gene.share * operation.option_count)


@kernel
def rate(shop: Shop, population: Records, decoding: DecodingBuffer, penalties: Floats) -> None:
    """Work out the fitness of every chromosome (Step 4)."""
    for index in range(len(population)):
        decode(shop, population[index], decoding)
        penalties[index] = score(shop, decoding.beta, decoding.buffer)


@kernel
def breed(
    shop: Shop,
    parents: Records,
    offspring: Records,
    rates: tuple[float, float],
    tally: Indices,
    rng: Rng,
) -> None:
    """Fill `offspring`, two at a time, from parents drawn uniformly (Steps 6 and 7)."""
    crossover_rate, mutation_rate = rates
    length = parents.shape[1]
    for pair in range(0, len(offspring), 2):
        mother, father = parents[below(rng, len(parents))], parents[below(rng, len(parents))]
        cut = 1 + below(rng, length - 1) if chance(rng, crossover_rate) else length
        for index in range(pair, min(pair + 2, len(offspring))):
            child = offspring[index]
            for place in range(length):
                child[place] = mother[place] if place < cut else father[place]
            if chance(rng, mutation_rate):
                _swap(child[below(rng, length)], child[below(rng, length)])
            _repair(shop, child, tally, rng)
            mother, father = father, mother


@inline
def _swap(a: Record, b: Record) -> None:
    a.job, b.job = b.job, a.job
    a.share, b.share = b.share, a.share


@inline
def _repair(shop: Shop, alpha: Records, surplus: Indices, rng: Rng) -> None:
    """Hand random genes of jobs that have too many to jobs that have too few."""
    for job in range(len(shop.jobs)):
        surplus[job] = shop.jobs[job].first - shop.jobs[job].last - 1
    for gene in alpha:
        surplus[gene.job] += 1
    for job in range(len(shop.jobs)):
        while surplus[job] < 0:
            gene = alpha[below(rng, len(alpha))]
            if surplus[gene.job] > 0:
                surplus[gene.job] -= 1
                surplus[job] += 1
                gene.job = job
