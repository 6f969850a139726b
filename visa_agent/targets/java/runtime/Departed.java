package project.runtime;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.Map;

/** The removed agents of one type, as they last were, in the order in which they went. */
public final class Departed<A extends Agent> {
    private record Life<A>(A agent, double start, double end) {}

    private final Map<A, Double> arrivals = new LinkedHashMap<>();
    private final ArrayList<Life<A>> lives = new ArrayList<>();

    public void arrive(A agent, double now) {
        arrivals.put(agent, now);
    }

    public void depart(A agent, double now) {
        if (arrivals.containsKey(agent)) {
            lives.add(new Life<>(agent, arrivals.remove(agent), now));
        }
    }

    public ArrayList<A> removed() {
        return Lists.map(lives, Life::agent);
    }

    public ArrayList<Double> removalTimes() {
        return Lists.map(lives, Life::end);
    }

    public ArrayList<Double> lifespans() {
        return Lists.map(lives, life -> life.end() - life.start());
    }
}
