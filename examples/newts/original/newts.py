"""The pond newt model as its author ran it. `python newts.py > runs.csv` makes the table."""

import math
import random
from dataclasses import dataclass

FOUNDERS = 30
MATURITY = 2
BREEDING_LENGTH = 11
BROOD = 4
BASE_MORTALITY = 0.1
CROWDING_MORTALITY = 0.25
YEARS = 30


@dataclass
class Newt:
    age: int
    length: float


def new_newt(age):
    return Newt(age, random.gauss(10, 4))


def poisson(mean):
    count, product = 0, random.random()
    while product > math.exp(-mean):
        count, product = count + 1, product * random.random()
    return count


def year(pond, capacity):
    crowding = len(pond) / capacity
    for newt in pond:
        newt.age += 1
    breeders = [newt for newt in pond if newt.age >= MATURITY and newt.length > BREEDING_LENGTH]
    born = [new_newt(0) for _ in breeders for _ in range(poisson(BROOD))]
    mortality = min(0.9, BASE_MORTALITY + CROWDING_MORTALITY * crowding)
    return [newt for newt in pond + born if random.random() >= mortality]


def main():
    print("run,capacity,t,newts,young")
    for run in range(1, 161):
        random.seed(run)
        capacity = (40, 60, 80, 100)[(run - 1) // 40]
        pond = [new_newt(random.randint(0, 4)) for _ in range(FOUNDERS)]
        for t in range(YEARS + 1):
            print(run, capacity, t, len(pond), sum(newt.age == 0 for newt in pond), sep=",")
            pond = year(pond, capacity)


if __name__ == "__main__":
    main()
