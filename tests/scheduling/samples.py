"""Problems to test with. All are synthetic."""

from pathlib import Path
from random import Random

from hypothesis import settings
from hypothesis import strategies as st

from scheduling import (
    Assignment,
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


def triangle(time):
    return Triangle(*time) if isinstance(time, tuple) else Triangle.crisp(time)


def sequence(**machines):
    """`sequence(A="x0 y1")` runs operation 0 of job x and then operation 1 of job y on A."""
    return Schedule(
        {
            machine: tuple(Assignment(word[:-1], int(word[-1])) for word in words.split())
            for machine, words in machines.items()
        }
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
