package project.runtime;

import java.util.ArrayList;

/** The life cycle that all agents share. */
public abstract class Agent {
    public final Draws draw;
    public final int uniqueId;
    public final int born;
    public boolean alive;

    final Simulation simulation;
    final ArrayList<Group<?>> groups = new ArrayList<>(2);

    protected Agent(Simulation simulation) {
        this.simulation = simulation;
        draw = simulation.draw;
        uniqueId = simulation.nextId();
        born = simulation.t;
    }

    public final void remove() {
        if (simulation.synchronous != null) {
            simulation.synchronous.endTurnOf(this);
        }
        simulation.affect(this::leave);
    }

    public void join() {
        alive = true;
        simulation.platform.joined(this);
    }

    protected void leave() {
        alive = false;
        while (!groups.isEmpty()) {
            groups.get(groups.size() - 1).discard(this);
        }
        simulation.platform.left(this);
    }

    /** An action that puts back, as they are now, the variables that Synchronous Steps change. */
    protected Runnable remember() {
        return () -> {};
    }

    @Override
    public final boolean equals(Object other) {
        return this == other;
    }

    /** The default differs from run to run. */
    @Override
    public final int hashCode() {
        return uniqueId;
    }

    @Override
    public String toString() {
        return getClass().getSimpleName() + " " + uniqueId;
    }
}
