"""The Mesa side. Four models are Mesa's own examples, imported as they ship.

Only their recording is changed, to what our side records: that spares them their per-agent tables.
Each function takes the side of the space and a seed, and returns the model and its tick.
"""

import numpy as np
from mesa import DataCollector
from mesa.examples.advanced.epstein_civil_violence.model import EpsteinCivilViolence
from mesa.examples.advanced.wolf_sheep.model import WolfSheep
from mesa.examples.basic.boid_flockers.model import BoidFlockers
from mesa.examples.basic.schelling.model import Schelling
from mesa.experimental.devs import ABMSimulator

from evals.speed.mesa_rebellion import Rebellion


def _recording(model, reporters):
    model.datacollector = DataCollector(reporters)
    model.datacollector.collect(model)
    return model


def civil_violence(side, seed):
    model = EpsteinCivilViolence(side, side, cop_density=0.04, max_jail_term=30, seed=seed)
    return _recording(model, model.datacollector.model_reporters), model.step


def schelling(side, seed):
    model = Schelling(side, side, homophily=0.6, seed=seed)
    shipped = model.datacollector.model_reporters
    kept = {name: shipped[name] for name in ("happy", "population", "minority_pct")}
    return _recording(model, kept), model.step


def wolf_sheep(side, seed):
    simulator = ABMSimulator()
    model = WolfSheep(
        side,
        side,
        initial_sheep=side * side // 4,
        initial_wolves=side * side // 100,
        wolf_gain_from_food=5,
        grass_regrowth_time=10,
        seed=seed,
        simulator=simulator,
    )
    reporters = {name.lower(): one for name, one in model.datacollector.model_reporters.items()}
    return _recording(model, reporters), lambda: simulator.run_for(1)


def flocking(side, seed):
    model = BoidFlockers(side * side // 50, side, side, seed=seed)
    reporters = {
        "alignment": lambda m: np.linalg.norm(np.mean([b.direction for b in m.agents], axis=0)),
        "crowding": lambda m: np.mean([len(boid.neighbors) for boid in m.agents]),
    }

    def tick():
        # The example's own step also works out angles, which only its picture needs.
        model.agents.shuffle_do("step")
        model.datacollector.collect(model)

    return _recording(model, reporters), tick


def rebellion(side, seed):
    model = Rebellion(side, seed=seed)
    return model, model.step
