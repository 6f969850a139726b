"""The Mesa side of three tasks: for each, the ticks to time and a model for a seed.

Two are Mesa's own examples as they ship, less their per-agent tables, which our side lacks too.
"""

from mesa.examples.basic.boltzmann_wealth_model.model import BoltzmannWealth
from mesa.examples.basic.virus_on_network.model import VirusOnNetwork

from evals.speed.mesa_rebellion import Rebellion


def _wealth(seed):
    model = BoltzmannWealth(n=100, width=10, height=10, seed=seed)
    model.datacollector.agent_reporters.clear()
    return model


def _network_virus(seed):
    settings = {"avg_node_degree": 6, "initial_outbreak_size": 10, "virus_spread_chance": 0.05}
    return VirusOnNetwork(num_nodes=300, seed=seed, **settings)


MODELS = {
    "wealth": (200, _wealth),
    "network-virus": (100, _network_virus),
    "rebellion": (50, lambda seed: Rebellion(40, seed)),
}
