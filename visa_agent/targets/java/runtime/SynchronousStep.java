package project.runtime;

import java.util.ArrayList;

/** Snapshot, then swap: each agent's changes are set aside until all have had their turn. */
public final class SynchronousStep {
    private final Simulation simulation;
    private final ArrayList<Runnable> updates = new ArrayList<>();
    private Agent actor;

    public SynchronousStep(Simulation simulation) {
        this.simulation = simulation;
        simulation.synchronous = this;
    }

    public void turn(Agent agent, Runnable functions) {
        Runnable undo = agent.remember();
        actor = agent;
        functions.run();
        updates.add(agent.remember());
        undo.run();
    }

    /** False once the agent has removed itself in its turn. */
    public boolean isTurnOf(Agent agent) {
        return actor == agent;
    }

    /** Own updates land first, then effects on others, births and deaths. */
    public void commit() {
        updates.forEach(Runnable::run);
        simulation.applyDeferred();
    }

    void endTurnOf(Agent agent) {
        if (actor == agent) {
            actor = null;
        }
    }
}
