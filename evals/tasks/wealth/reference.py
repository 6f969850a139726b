"""Prints runs of Mesa's own Boltzmann wealth example as tidy CSV."""

from mesa.examples.basic.boltzmann_wealth_model.model import BoltzmannWealth

print("scenario,seed,t,gini,broke,richest")
for seed in range(1, 31):
    model = BoltzmannWealth(n=100, width=10, height=10, seed=seed)
    for t in range(201):
        coins = [agent.wealth for agent in model.agents]
        print("default", seed, t, model.compute_gini(), coins.count(0), max(coins), sep=",")
        model.step()
