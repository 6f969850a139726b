package project.runtime;

import java.util.ArrayList;

/** The clock, the random numbers, and the effects that wait for a Synchronous Step to end. */
public abstract class Simulation {
    public final Draws draw;

    /** The tick in progress: 0 during set-up, 1 in the first tick. */
    public int t;

    /** Continuous time, which events advance from t - 1 to t. */
    public double now;

    /** The Synchronous Step in progress, if there is one. */
    SynchronousStep synchronous;

    final SimulationPlatform platform;

    private final ArrayList<Runnable> deferred = new ArrayList<>();
    private int agentsMade;

    protected Simulation(long seed) {
        this(new SimulationPlatform(new Draws(seed)));
    }

    protected Simulation(SimulationPlatform platform) {
        this.platform = platform;
        draw = platform.draw;
    }

    public <A extends Agent> A admit(A newcomer) {
        affect(newcomer::join);
        return newcomer;
    }

    /** Changes another agent: now, or at the end of the Step if it is Synchronous. */
    public void affect(Runnable effect) {
        if (synchronous == null) {
            effect.run();
        } else {
            deferred.add(effect);
        }
    }

    /** Effects land in the order of their causes, so the last of conflicting writes wins. */
    void applyDeferred() {
        synchronous = null;
        deferred.forEach(Runnable::run);
        deferred.clear();
    }

    int nextId() {
        return ++agentsMade;
    }
}
