package project.runtime;

import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.PriorityQueue;

/**
 * The events of an Asynchronous Step. An agent has at most one pending event a function, and ties
 * fire in the order in which they were set.
 */
public final class EventQueue {
    public record Event(String function, Agent agent) {}

    private record Entry(double time, long number, Event event) {}

    private final Simulation simulation;
    private final Map<Event, Entry> pending = new LinkedHashMap<>();
    private final PriorityQueue<Entry> queue = new PriorityQueue<>(
            Comparator.comparingDouble(Entry::time).thenComparingLong(Entry::number));
    private long eventsSet;

    public EventQueue(Simulation simulation) {
        this.simulation = simulation;
    }

    /** Replaces the pending event. An infinite or undefined delay means never. */
    public void schedule(String function, Agent agent, double delay) {
        if (delay < 0) {
            throw new IllegalArgumentException(
                    function + " cannot be scheduled " + -delay + " ticks in the past");
        }
        cancel(function, agent);
        if (Double.isFinite(delay)) {
            Event event = new Event(function, agent);
            Entry entry = new Entry(simulation.now + delay, eventsSet++, event);
            pending.put(event, entry);
            queue.add(entry);
        }
    }

    public void cancel(String function, Agent agent) {
        pending.remove(new Event(function, agent));
    }

    public boolean isIdle(String function, Agent agent) {
        return agent.alive && !pending.containsKey(new Event(function, agent));
    }

    /** Moves the clock to this tick's next event, or else to the tick's end, giving null. */
    public Event nextDue() {
        while (!queue.isEmpty() && queue.peek().time() <= simulation.t) {
            Entry entry = queue.poll();
            if (pending.remove(entry.event(), entry) && entry.event().agent().alive) {
                simulation.now = entry.time();
                return entry.event();
            }
        }
        simulation.now = simulation.t;
        return null;
    }
}
