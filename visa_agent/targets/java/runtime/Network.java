package project.runtime;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Links between agents. In a Synchronous Step they change when the Step ends. */
public final class Network<A extends Agent> {
    private final Simulation simulation;
    private final boolean directed;
    private final Map<A, List<A>> targets = new LinkedHashMap<>();
    private final Map<A, List<A>> sources = new LinkedHashMap<>();
    private final Map<Tuple2<A, A>, Double> weights = new LinkedHashMap<>();

    public Network(Simulation simulation, boolean directed) {
        this.simulation = simulation;
        this.directed = directed;
    }

    /** In a directed network, those that the agent links to. */
    public ArrayList<A> neighbours(A agent) {
        return new ArrayList<>(targets.getOrDefault(agent, List.of()));
    }

    public ArrayList<A> sources(A agent) {
        return new ArrayList<>(sources.getOrDefault(agent, List.of()));
    }

    public int degree(A agent) {
        return targets.getOrDefault(agent, List.of()).size();
    }

    public A pickNeighbour(A agent) {
        return simulation.draw.choiceOrNull(targets.getOrDefault(agent, List.of()));
    }

    public boolean linked(A source, A target) {
        return weights.containsKey(new Tuple2<>(source, target));
    }

    public double weight(A source, A target) {
        return weights.getOrDefault(new Tuple2<>(source, target), 0.0);
    }

    /** Each link once. */
    public ArrayList<Tuple2<A, A>> links() {
        return Lists.filter(
                weights.keySet(), arc -> directed || arc.first().uniqueId < arc.second().uniqueId);
    }

    /** The links as pairs of positions in the list of nodes, oldest first. */
    public ArrayList<ArrayList<Integer>> edges() {
        Map<A, Integer> position = new LinkedHashMap<>();
        List<A> nodes = new ArrayList<>(targets.keySet());
        nodes.sort(Comparator.comparingInt(node -> node.uniqueId));
        nodes.forEach(node -> position.put(node, position.size()));
        return Lists.map(
                links(), link -> Lists.of(position.get(link.first()), position.get(link.second())));
    }

    public void link(A source, A target) {
        link(source, target, 1);
    }

    public void link(A source, A target, double weight) {
        if (source == target) {
            throw new IllegalArgumentException("an agent cannot be linked to itself");
        }
        simulation.affect(() -> connect(source, target, weight));
    }

    public void unlink(A source, A target) {
        simulation.affect(() -> disconnect(source, target));
    }

    public void addNode(A agent) {
        targets.put(agent, new ArrayList<>());
        sources.put(agent, new ArrayList<>());
    }

    public void dropNode(A agent) {
        neighbours(agent).forEach(target -> disconnect(agent, target));
        sources(agent).forEach(source -> disconnect(source, agent));
        targets.remove(agent);
        sources.remove(agent);
    }

    private List<Tuple2<A, A>> arcs(A source, A target) {
        Tuple2<A, A> forward = new Tuple2<>(source, target);
        return directed ? List.of(forward) : List.of(forward, new Tuple2<>(target, source));
    }

    private void connect(A source, A target, double weight) {
        if (source.alive && target.alive) {
            if (!targets.containsKey(source) || !targets.containsKey(target)) {
                throw new IllegalArgumentException(
                        source + " and " + target + " are not both nodes of this network");
            }
            for (Tuple2<A, A> arc : arcs(source, target)) {
                if (weights.put(arc, weight) == null) {
                    targets.get(arc.first()).add(arc.second());
                    sources.get(arc.second()).add(arc.first());
                }
            }
        }
    }

    private void disconnect(A source, A target) {
        for (Tuple2<A, A> arc : arcs(source, target)) {
            if (weights.remove(arc) != null) {
                targets.get(arc.first()).remove(arc.second());
                sources.get(arc.second()).remove(arc.first());
            }
        }
    }
}
