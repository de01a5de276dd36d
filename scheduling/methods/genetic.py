"""The paper's genetic algorithm (Section 3, Algorithm 1)."""

from math import inf

import numpy as np

from scheduling.kernels.genetic import GENE, DecodingBuffer, breed, decode, rate
from scheduling.kernels.layout import INDEX, Decisions, Records, Shop, TimingBuffer
from scheduling.kernels.rng import new_rng
from scheduling.methods.request import GeneticSettings, Solution, SolveRequest


def genetic_algorithm(request: SolveRequest) -> Solution:
    shop, budget, settings = request.shop, request.budget, request.genetic or GeneticSettings()
    if budget.iterations is None and (budget.seconds is None or request.genetic is not None):
        budget.iterations = settings.generations
    decoding = DecodingBuffer(
        Decisions.blank(shop), TimingBuffer.blank(shop), np.zeros(len(shop.jobs), INDEX)
    )
    rng = new_rng(request.seed)
    rates = float(settings.crossover_rate), float(settings.mutation_rate)
    elite = int(settings.population * settings.elitism_rate + 1e-9)

    population = _random_population(shop, settings.population, request.seed)
    penalties = np.zeros(settings.population)
    rate(shop, population, decoding, penalties)
    best, least, generations = population[0], inf, 0
    while True:
        ranking = np.argsort(penalties, kind="stable")
        parents, penalties = population.take(ranking, axis=0), penalties[ranking]
        if penalties[0] < least:
            best, least = parents[0], float(penalties[0])
        if not budget.spend(generations, least) or least == 0:
            break
        population[:elite] = parents[:elite]
        breed(shop, parents, population[elite:], rates, decoding.tally, rng)
        rate(shop, population[elite:], decoding, penalties[elite:])
        generations = 1
    decode(shop, best, decoding)
    return Solution(decoding.beta)


def _random_population(shop: Shop, size: int, seed: int) -> Records:
    """Draw the first generation's chromosomes (Step 2)."""
    random = np.random.default_rng(seed)
    population = np.zeros((size, len(shop.operations)), GENE)
    population["job"] = random.permuted(np.tile(shop.operations["job"], (size, 1)), axis=1)
    population["share"] = random.random(population.shape)
    return population
