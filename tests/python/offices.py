"""Offices whose truth is known: a plain simulation of named people, which shares nothing with Clepsydra."""

import heapq
import itertools
import random
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from pathlib import Path
from statistics import fmean
from zoneinfo import ZoneInfo

HOUR = 3600.0
FIRST_DAY = date(2024, 1, 1)
Hours = list[tuple[range, float, float]]  # days of the week, and the hours of the day from and to
Period = tuple[float, float]
WEEKDAYS = range(5)


@dataclass
class Person:
    name: str
    hours: Hours
    other_duties: float = 0  # the share of those hours, in spells of three quarters of an hour

    @property
    def role(self) -> str:
        return self.name.partition("-")[0]


@dataclass
class Step:
    role: str  # none does it at once, and takes no time
    mean: float = 0
    next: dict[str, float] = field(default_factory=dict)  # what these chances leave ends the case
    reply: float = 0  # the mean hours with the outside world after it
    priority: int = 0


@dataclass
class Office:
    zone: str
    people: list[Person]
    steps: dict[str, Step]  # a case begins with the first
    arrivals: Callable[[random.Random, int], list[float]]  # the hours at which cases come on a day of the week
    puts_work_down: bool = False
    newest_first: bool = False
    holidays: tuple[date, ...] = ()

    def with_one_more(self, role: str) -> "Office":
        first = next(person for person in self.people if person.role == role)
        return replace(self, people=[*self.people, Person(f"{role}-0", first.hours)])


def poisson(chance: random.Random, rate: float, start: float, end: float) -> list[float]:
    times = itertools.accumulate(iter(lambda: chance.expovariate(rate), None))
    return [start + time for time in itertools.takewhile(lambda time: start + time < end, times)]


class Simulation:
    def __init__(self, office: Office, weeks: int, seed: int = 1) -> None:
        self.office, self.chance, self.zone = office, random.Random(seed), ZoneInfo(office.zone)
        self.rows: list[tuple[int, str, float, float, str]] = []
        self.born: list[float] = []
        self.left: dict[int, float] = {}
        self.queues: dict[str, list[tuple[float, int, str]]] = {person.role: [] for person in office.people}
        self.free_at = {person.name: 0.0 for person in office.people}
        self.duties = dict.fromkeys(self.free_at, 0)
        self.agenda: list[tuple[float, int, Callable[[float], None]]] = []
        self.serial = itertools.count()
        self.on_duty = {person.name: list(self.periods(person.hours, weeks + 4)) for person in office.people}
        for person in office.people:
            self.plan_duties(person)
        for day in self.days(weeks):
            for hour in sorted(office.arrivals(self.chance, day.weekday())):
                self.born.append(self.moment(day, hour))
                self.send(self.born[-1], len(self.born) - 1, next(iter(office.steps)))
        while self.agenda:
            now = self.agenda[0][0]
            while self.agenda and self.agenda[0][0] == now:
                heapq.heappop(self.agenda)[2](now)
            for person in self.chance.sample(office.people, len(office.people)):
                self.take_up_work(person, now)

    @property
    def latency(self) -> float:
        return fmean(end - self.born[case] for case, end in self.left.items()) / HOUR

    def write(self, path: Path) -> Path:
        def stamp(time: float) -> str:
            return datetime.fromtimestamp(time, self.zone).isoformat(timespec="seconds")

        lines = (f"{case},{name},{stamp(start)},{stamp(end)},{who}\n" for case, name, start, end, who in self.rows)
        path.write_text("case,activity,start,end,resource\n" + "".join(lines))
        return path

    def days(self, weeks: int) -> list[date]:
        every_day = (FIRST_DAY + timedelta(days=number) for number in range(7 * weeks))
        return [day for day in every_day if day not in self.office.holidays]

    def moment(self, day: date, hour: float) -> float:
        return (datetime(day.year, day.month, day.day, tzinfo=self.zone) + timedelta(hours=hour)).timestamp()

    def periods(self, hours: Hours, weeks: int) -> Iterator[Period]:
        for day in self.days(weeks):
            yield from sorted((self.moment(day, a), self.moment(day, b)) for on, a, b in hours if day.weekday() in on)

    def at(self, time: float, action: Callable[[float], None] = lambda now: None) -> None:
        heapq.heappush(self.agenda, (time, next(self.serial), action))

    def plan_duties(self, person: Person) -> None:
        def add_duty(_: float) -> None:
            self.duties[person.name] += 1

        for start, end in self.on_duty[person.name]:
            self.at(start)
            for time in poisson(self.chance, person.other_duties / 0.75 / HOUR + 1e-30, start, end):
                self.at(time, add_duty)

    def send(self, time: float, case: int, name: str) -> None:
        role = self.office.steps[name].role
        if role:
            self.at(time, lambda now: self.queues[role].append((now, case, name)))
        else:
            self.finish(case, name, time, time, "")

    def finish(self, case: int, name: str, start: float, end: float, who: str) -> None:
        step = self.office.steps[name]
        self.rows.append((case, name, start, end, who))
        following = self.chance.choices([*step.next, ""], [*step.next.values(), 1 - sum(step.next.values())])[0]
        if following:
            self.send(end + step.reply * HOUR * self.chance.gammavariate(2, 0.5), case, following)
        else:
            self.left[case] = end

    def take_up_work(self, person: Person, now: float) -> None:
        periods, queue = self.on_duty[person.name], self.queues[person.role]
        period = bisect_right(periods, (now, float("inf"))) - 1
        has_work = queue or self.duties[person.name]
        if not has_work or self.free_at[person.name] > now or period < 0 or now >= periods[period][1]:
            return
        if self.duties[person.name]:
            self.duties[person.name] -= 1
            end = after_work(periods, period, now, self.chance.uniform(0.25, 1.25) * HOUR)
        else:
            sign = -1 if self.office.newest_first else 1
            job = min(queue, key=lambda job: (-self.office.steps[job[2]].priority, sign * job[0]))
            queue.remove(job)
            work = self.office.steps[job[2]].mean * HOUR * self.chance.gammavariate(4, 0.25)
            end = after_work(periods, period, now, work) if self.office.puts_work_down else now + work
            self.finish(job[1], job[2], now, end, person.name)
        self.free_at[person.name] = end
        self.at(end)


def after_work(periods: list[Period], period: int, now: float, work: float) -> float:
    while now + work > periods[period][1] and period + 1 < len(periods):
        work -= periods[period][1] - now
        period += 1
        now = periods[period][0]
    return now + work


def clinic() -> Office:
    """Appointments with some no-shows, a few who walk in, a lunch hour, and a doctor who works mornings."""
    day = [(WEEKDAYS, 8.5, 12.5), (WEEKDAYS, 13.5, 18)]
    slots = [start + quarter / 4 for start in (8.5, 13.5) for quarter in range(14)]

    def patients(chance: random.Random, weekday: int) -> list[float]:
        booked = [slot for slot in slots if chance.random() < 0.9]
        return booked + poisson(chance, 1.2, 8.5, 12) if weekday < 5 else []

    doctors = [Person("doctor-1", day), Person("doctor-2", day), Person("doctor-3", day[:1])]
    steps = {
        "Check in": Step("", next={"See nurse": 1}),
        "See nurse": Step("nurse", 0.2, {"See doctor": 1}),
        "See doctor": Step("doctor", 0.5),
    }
    return Office("Australia/Sydney", [*doctors, Person("nurse-1", day), Person("nurse-2", day)], steps, patients)


def claims() -> Office:
    """Claims come at all hours. Files are put down for lunch and overnight, Friday is short, and there are holidays."""
    week = [(WEEKDAYS, 8, 12), (range(4), 12.75, 16.5)]
    handlers = [Person(f"handler-{number}", week, other_duties=0.25) for number in range(1, 5)]
    steps = {
        "File claim": Step("", next={"Review": 1}),
        "Review": Step("handler", 0.8, {"Ask for papers": 0.3, "Approve": 0.7}),
        "Ask for papers": Step("handler", 0.15, {"Review": 1}, reply=30),
        "Approve": Step("supervisor", 0.25),
    }
    return Office(
        "America/Chicago",
        [*handlers, Person("supervisor-1", week)],
        steps,
        lambda chance, weekday: poisson(chance, 0.55 if weekday < 5 else 0.15, 0, 24),
        puts_work_down=True,
        holidays=(date(2024, 1, 15), date(2024, 5, 27), date(2024, 7, 4), date(2024, 7, 5)),
    )


def support() -> Office:
    """Tickets come in bursts. Two shifts overlap, one person works two days, and callbacks go first."""
    early, late = [(range(6), 6, 14)], [(range(6), 12, 20)]
    whole_day = [(range(6), 6, 20)]
    agents = [Person("agent-1", whole_day), Person("agent-2", early), Person("agent-3", late)]

    def tickets(chance: random.Random, weekday: int) -> list[float]:
        bursts = poisson(chance, 1.1, 6, 19) if weekday < 6 else []
        return [hour + i / 600 for hour in bursts for i in range(chance.choice([1, 1, 2, 6]))]

    steps = {
        "Open": Step("", next={"Diagnose": 1}),
        "Diagnose": Step("agent", 0.5, {"Call back": 0.5, "Repair": 0.2}),
        "Call back": Step("agent", 0.25, priority=1),
        "Repair": Step("engineer", 1.2),
    }
    engineers = [Person("engineer-1", [(WEEKDAYS, 7, 17)]), Person("engineer-2", [(range(1, 3), 7, 17)])]
    return Office("Asia/Kolkata", [*agents, *engineers], steps, tickets, puts_work_down=True)
