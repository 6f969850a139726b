package project.runtime;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.IdentityHashMap;
import java.util.Iterator;
import java.util.Map;
import java.util.stream.Stream;

/** A set of living agents: a whole type, or those of a type that meet a condition. */
public class Group<A extends Agent> implements Iterable<A> {
    final Draws draw;
    final ArrayList<A> members = new ArrayList<>();

    /** Only ever looked up, so its order cannot reach a result. */
    private final Map<Agent, Integer> slots = new IdentityHashMap<>();

    private ArrayList<A> byAge;

    public Group(Draws draw) {
        this.draw = draw;
    }

    public int size() {
        return members.size();
    }

    public boolean isEmpty() {
        return members.isEmpty();
    }

    public boolean contains(Agent agent) {
        return slots.containsKey(agent);
    }

    /** A new list of the members, oldest first. */
    public ArrayList<A> all() {
        return new ArrayList<>(byAge());
    }

    public Stream<A> stream() {
        return byAge().stream().filter(agent -> agent.alive);
    }

    /** Safe while agents come and go: newcomers and the newly dead are left out. */
    @Override
    public Iterator<A> iterator() {
        return stream().iterator();
    }

    public A pick() {
        return draw.choiceOrNull(members);
    }

    public A pickOther(Agent agent) {
        Integer slot = slots.get(agent);
        if (slot == null) {
            return pick();
        }
        if (members.size() == 1) {
            return null;
        }
        int index = draw.below(members.size() - 1);
        return members.get(index >= slot ? index + 1 : index);
    }

    public void include(A agent, boolean wanted) {
        if (wanted && !contains(agent)) {
            add(agent);
        } else if (!wanted && contains(agent)) {
            discard(agent);
        }
    }

    public void add(A agent) {
        slots.put(agent, members.size());
        members.add(agent);
        byAge = null;
        agent.groups.add(this);
        index(agent);
    }

    void discard(Agent agent) {
        int slot = slots.remove(agent);
        A last = members.remove(members.size() - 1);
        if (last != agent) {
            members.set(slot, last);
            slots.put(last, slot);
        }
        byAge = null;
        agent.groups.remove(this);
        unindex(agent);
    }

    /** Notes where a member stands. A group outside any space has nothing to note. */
    void index(Agent member) {}

    /** Forgets where a member stood. */
    void unindex(Agent member) {}

    /** Replaced and never changed, so a loop over it is undisturbed by births and deaths. */
    private ArrayList<A> byAge() {
        if (byAge == null) {
            byAge = new ArrayList<>(members);
            byAge.sort(Comparator.comparingInt(agent -> agent.uniqueId));
        }
        return byAge;
    }
}
