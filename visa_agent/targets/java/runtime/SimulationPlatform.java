package project.runtime;

/** Gives a run its random numbers. A toolkit's subclass also follows the agents; this one does not. */
public class SimulationPlatform {
    final Draws draw;

    public SimulationPlatform(Draws draw) {
        this.draw = draw;
    }

    protected void joined(Agent agent) {}

    protected void left(Agent agent) {}

    protected void moved(Agent agent) {}

    protected void linked(Object network, Agent source, Agent target, double weight) {}

    protected void unlinked(Object network, Agent source, Agent target) {}
}
