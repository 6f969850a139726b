"""Prints runs of Mesa's own virus-on-a-network example as tidy CSV."""

import random

from mesa.examples.basic.virus_on_network.model import VirusOnNetwork

print("scenario,seed,t,susceptible,infected,resistant")
for seed in range(1, 31):
    # The example draws its network from the global generator, not from the model's.
    random.seed(-1000 - seed)
    model = VirusOnNetwork(
        num_nodes=300,
        avg_node_degree=6,
        initial_outbreak_size=10,
        virus_spread_chance=0.05,
        seed=seed,
    )
    for _ in range(100):
        model.step()
    table = model.datacollector.get_model_vars_dataframe()[["Susceptible", "Infected", "Resistant"]]
    for row in table.itertuples():
        print("default", seed, *row, sep=",")
