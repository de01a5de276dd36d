"""The text format of the flexible job shop literature."""

from collections import deque

from scheduling.errors import ProblemError
from scheduling.formats.fields import LARGEST
from scheduling.fuzzy import Triangle
from scheduling.problem import Job, Machine, Operation, Problem, Weights

MOST_MACHINES = 100_000  # the one count that the length of the file does not limit


def problem_from_fjs(text: str) -> Problem:
    """Read a makespan problem with jobs J1, J2, … and machines M1, M2, …"""
    numbers = _Numbers(text)
    job_count = numbers.whole("the number of jobs", least=0)
    machine_count = numbers.whole("the number of machines", most=MOST_MACHINES)
    numbers.skip_rest_of_line()
    jobs = tuple(_job(numbers, f"J{job + 1}", machine_count) for job in range(job_count))
    numbers.expect_end(f"the {job_count} jobs that the first line announces")
    machines = tuple(Machine(f"M{machine + 1}") for machine in range(machine_count))
    return Problem(machines, jobs, weights=Weights(makespan=1.0))


class _Numbers:
    """The file's words, each with its line."""

    def __init__(self, text: str) -> None:
        lines = enumerate(text.splitlines(), start=1)
        self._words = deque((line, word) for line, words in lines for word in words.split())
        self.line = 1

    def take(self, what: str, least: float = 0, most: float = LARGEST) -> float:
        if not self._words:
            raise ProblemError(f"line {self.line}: the file ends before {what}")
        self.line, word = self._words.popleft()
        try:
            value = float(word)
        except ValueError:
            raise ProblemError(f"line {self.line}: {what} is {word!r}, not a number") from None
        if not least <= value <= most:
            raise ProblemError(f"line {self.line}: {what} is {word}, not from {least} to {most:g}")
        return value

    def whole(self, what: str, least: int = 1, most: float = LARGEST) -> int:
        value = self.take(what, least, most)
        if not value.is_integer():
            raise ProblemError(f"line {self.line}: {what} is {value}, not a whole number")
        return int(value)

    def skip_rest_of_line(self) -> None:
        while self._words and self._words[0][0] == self.line:
            self._words.popleft()

    def expect_end(self, what: str) -> None:
        if self._words:
            line, word = self._words[0]
            raise ProblemError(f"line {line}: {word!r} comes after {what}")


def _job(numbers: _Numbers, job: str, machine_count: int) -> Job:
    length = numbers.whole(f"the number of operations of {job}")
    return Job(job, tuple(_operation(numbers, job, machine_count) for _ in range(length)))


def _operation(numbers: _Numbers, job: str, machine_count: int) -> Operation:
    options = {}
    for _ in range(numbers.whole(f"a number of options of {job}")):
        machine = f"M{numbers.whole(f'a machine of {job}', most=machine_count)}"
        if machine in options:
            raise ProblemError(f"line {numbers.line}: an operation of {job} lists {machine} twice")
        options[machine] = Triangle.crisp(numbers.take(f"a duration of {job}"))
    return Operation(options)
