"""Problems to test with. All are synthetic."""

from dataclasses import replace
from pathlib import Path
from random import Random

from hypothesis import settings
from hypothesis import strategies as st

from scheduling import (
    Assignment,
    Cleaning,
    Job,
    Machine,
    Operation,
    Problem,
    Schedule,
    Triangle,
    Weights,
    read_problem,
)

DATA = Path(__file__).parent / "data"
FAMILIES = ["white", "red", "black"]


def textile(name):
    return read_problem(DATA / f"{name}.json")


def step(family=None, **hours):
    """`step(A=2, B=(1, 2, 4))` is an operation that runs on A or B."""
    return Operation({machine: triangle(time) for machine, time in hours.items()}, family)


def lot(name, family="red", window=None, hours=None, **keys):
    """A job of one operation of the batch "dye", which takes 2 hours on A unless told otherwise."""
    operation = replace(step(family, **(hours or {"A": 2})), **{"batch": "dye"} | keys)
    return Job(name, (operation,), window=window)


def triangle(time):
    return Triangle(*time) if isinstance(time, tuple) else Triangle.crisp(time)


def sequence(**machines):
    """`sequence(A="x0 y1")` runs operation 0 of job x and then operation 1 of job y on A.

    With "x0 +y1" they share a load.
    """

    def key(word):
        return word.lstrip("+")[:-1], int(word[-1])

    queues = {machine: words.split() for machine, words in machines.items()}
    return Schedule(
        {machine: tuple(Assignment(*key(w)) for w in words) for machine, words in queues.items()},
        frozenset(key(word) for words in queues.values() for word in words if word[0] == "+"),
    )


def holds(schedule):
    return [step.hold for queue in schedule.machines.values() for step in queue]


def random_problem(seed, jobs=6, machines=3, fuzzy=True, downtime=True):
    """A crowded shop that uses every feature of the format. Without `fuzzy`, in whole hours."""
    random, names = Random(seed), [f"M{index}" for index in range(machines)]
    horizon = 8 * jobs // machines + 10

    def time(most):
        if fuzzy and random.random() < 0.8:
            return Triangle(*sorted(round(random.uniform(most / 3, most), 2) for _ in range(3)))
        return Triangle.crisp(random.randint(0, most))

    def machine(name):
        downs = random.sample(range(horizon), random.choice([0, 3]) if downtime else 0)
        return Machine(
            name,
            ready=time(2),
            setups=random.choice(["dye", None]),
            initial_family=random.choice([*FAMILIES, None]),
            downtime=tuple((down, down + random.randint(0, 4)) for down in downs),
            pauses=random.random() < 0.5,
        )

    def operation():
        return Operation(
            {name: time(6) for name in random.sample(names, random.randint(1, min(3, machines)))},
            family=random.choice([*FAMILIES, None]),
            not_before=random.choice([0, 0, 0, 5]),
            wait_after=random.choice([0, 0, 1]),
        )

    def job(name):
        opens = random.randint(-2, horizon)
        return Job(
            name,
            tuple(operation() for _ in range(random.randint(1, 3))),
            weight=random.choice([1, 2, 4]),
            window=(opens, opens + random.choice([0, 2, 6])) if random.random() < 0.9 else None,
            release=time(3),
            earliness_weight=random.choice([None, None, 0, 1]),
        )

    return Problem(
        tuple(map(machine, names)),
        tuple(job(f"J{index}") for index in range(jobs)),
        {"dye": {a: {b: time(3) for b in FAMILIES} for a in FAMILIES}},
        Weights(makespan=random.choice([0, 0, 0.5])),
    )


def random_dye_house(seed, **options):
    """`random_problem` with every key of format 2 as well."""
    problem, random = random_problem(seed, **options), Random(seed)
    pick, targets = random.choice, Random(f"targets {seed}")

    def machine(plain):
        cleaning = Cleaning(pick([1, 3]), Triangle(1, 2, 3), pick([0, 2]), pick([0, 2]))
        return replace(
            plain,
            capacity=pick([None, 3, 6, 6]),
            minimum=pick([0, 2]),
            setup_costs=pick(["dye", None]),
            sets_up_ahead=pick([True, False]),
            cleaning=pick([cleaning, None]),
        )

    def operation(plain):
        return replace(
            plain,
            family=pick([plain.family, "red", "red"]),
            size=pick([1, 1, 2, 4]),
            batch=pick(["a", "a", "a", "b", None]),
            costs={name: pick([0, 1, 3]) for name in plain.options if random.random() < 0.7},
            soil=pick([0, 1, 2]),
            tie=pick(["s", "t", None]),
            max_wait=pick([0, 2, None]),
            repeat_chance=pick([0, 0, 0.3]),
            target_start=targets.choice([None] * 6 + [2, 9]) if seed % 3 != 1 else None,
            target_weight=targets.choice([0, 1, 5]),
        )

    def job(plain):
        route = tuple(map(operation, plain.operations))
        return replace(plain, operations=route, max_wait=pick([3, None, None]))

    return replace(
        problem,
        machines=tuple(map(machine, problem.machines)),
        jobs=tuple(map(job, problem.jobs)),
        weights=replace(problem.weights, underfill=3, overwait=pick([0.5, 2]), scatter=2),
        cost_matrices={"dye": {a: {b: pick([0, 1, 50]) for b in FAMILIES} for a in FAMILIES}},
        correlation=pick([0, 0.4]),
    )


def random_schedule(problem, seed):
    """Load after load, each with as many of the jobs' next operations as may share it."""
    random, machines = Random(seed), {machine.id: machine for machine in problem.machines}
    left = {job.id: list(enumerate(job.operations)) for job in problem.jobs}
    queues, joins = {name: [] for name in machines}, set()
    while waiting := [job for job in left if left[job]]:
        random.shuffle(waiting)
        first = left[waiting[0]][0][1]
        name = random.choice(sorted(first.options))
        room = machines[name].capacity or 0
        for job in waiting:
            index, op = left[job][0]
            if job != waiting[0]:
                is_alike = op.batch and (op.batch, op.family) == (first.batch, first.family)
                if not (is_alike and name in op.options and op.size <= room):
                    continue
                joins.add((job, index))
            room -= op.size
            queues[name].append(Assignment(job, index, random.choice([0, 0, 4, 11])))
            del left[job][0]
    return Schedule({name: tuple(queue) for name, queue in queues.items()}, frozenset(joins))


def examples(count):
    """Hypothesis settings that try the same examples every time."""
    return settings(max_examples=count, derandomize=True, deadline=None, database=None)


# Quarters of an hour, so that times often coincide with each other and with edges of downtime.
hours = st.integers(0, 24).map(lambda quarters: quarters / 4)
triangles = hours.map(Triangle.crisp) | st.tuples(hours, hours, hours).map(
    lambda corners: Triangle(*sorted(corners))
)
intervals = st.tuples(st.integers(-2, 20), hours).map(lambda pair: (pair[0], sum(pair)))
families = st.sampled_from([None, *FAMILIES])


@st.composite
def problems(draw):
    names = ["A", "B", "C"][: draw(st.integers(1, 3))]
    setups, downtime = st.sampled_from([None, "dye"]), st.lists(intervals, max_size=4).map(tuple)
    machines = [
        draw(
            st.builds(Machine, st.just(name), triangles, setups, families, downtime, st.booleans())
        )
        for name in names
    ]
    options = st.dictionaries(st.sampled_from(names), triangles, min_size=1)
    operations = st.builds(Operation, options, families, hours, hours)
    routes, rates = st.lists(operations, min_size=1, max_size=3).map(tuple), st.none() | hours
    jobs = [
        draw(
            st.builds(
                Job, st.just(name), routes, hours, intervals | st.none(), triangles, rates, rates
            )
        )
        for name in "wxyz"[: draw(st.integers(1, 4))]
    ]
    row = st.dictionaries(st.sampled_from(FAMILIES), triangles)
    matrix = draw(st.dictionaries(st.sampled_from(FAMILIES), row))
    weights = draw(st.builds(Weights, hours, hours, hours))
    return Problem(tuple(machines), tuple(jobs), {"dye": matrix}, weights)


@st.composite
def scheduled_problems(draw):
    problem = draw(problems())
    steps = {job.id: enumerate(job.operations) for job in problem.jobs}
    queues = {machine.id: [] for machine in problem.machines}
    turns = [job.id for job in problem.jobs for _ in job.operations]
    for job in draw(st.permutations(turns)):
        index, operation = next(steps[job])
        machine = draw(st.sampled_from(sorted(operation.options)))
        queues[machine].append(Assignment(job, index, 3 * draw(hours)))
    return problem, Schedule({machine: tuple(queue) for machine, queue in queues.items()})


@st.composite
def scheduled_dye_houses(draw):
    seeds = st.integers(0, 10**6)
    problem = random_dye_house(
        draw(seeds), fuzzy=draw(st.booleans()), machines=draw(st.integers(1, 3))
    )
    return problem, random_schedule(problem, draw(seeds))
