package project.runtime;

import java.util.ArrayList;
import java.util.Collection;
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
        oldestFirst().forEach(node -> position.put(node, position.size()));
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

    /** The largest first. Direction is ignored. */
    public ArrayList<ArrayList<A>> components() {
        return RouteSearch.connectedParts(
                oldestFirst(), node -> Lists.concat(targets.get(node), sources.get(node)));
    }

    public ArrayList<A> path(A source, A target) {
        return path(source, target, false);
    }

    /** Both ends included; empty if there is none. Weighted, a link's weight is its length. */
    public ArrayList<A> path(A source, A target, boolean weighted) {
        return routes(source, weighted).wayTo(target);
    }

    public double pathLength(A source, A target) {
        return pathLength(source, target, false);
    }

    public double pathLength(A source, A target, boolean weighted) {
        return routes(source, weighted).lengthTo(target);
    }

    public ArrayList<Double> pathLengths(A source, List<? extends A> goals) {
        return pathLengths(source, goals, false);
    }

    public ArrayList<Double> pathLengths(A source, List<? extends A> goals, boolean weighted) {
        return Lists.map(goals, routes(source, weighted)::lengthTo);
    }

    /** In links, over the pairs that have a path. */
    public double meanPathLength() {
        List<A> nodes = oldestFirst();
        return nodes.stream()
                .flatMap(source -> pathLengths(source, nodes).stream())
                .mapToDouble(length -> length)
                .filter(length -> length > 0 && Double.isFinite(length))
                .average()
                .orElse(Double.NaN);
    }

    /** The share of pairs of its neighbours that are linked; undefined with fewer than two. */
    public double clustering(A agent) {
        List<A> around = neighbours(agent);
        double closed = 0;
        for (A one : around) {
            closed += Lists.filter(around, other -> linked(one, other)).size();
        }
        return Calc.ratio(closed, around.size() * (around.size() - 1.0));
    }

    public void linkErdosRenyi(List<? extends A> nodes, double chance) {
        var pairs = RandomGraphs.erdosRenyi(simulation.draw, nodes.size(), chance, directed);
        linkAll(nodes, pairs, false);
    }

    public void linkRandomPairs(List<? extends A> nodes, int links) {
        var pairs = RandomGraphs.randomPairs(simulation.draw, nodes.size(), links, directed);
        linkAll(nodes, pairs, false);
    }

    public void linkWattsStrogatz(List<? extends A> nodes, int degree, double chance) {
        var pairs = RandomGraphs.wattsStrogatz(simulation.draw, nodes.size(), degree, chance);
        linkAll(nodes, pairs, true);
    }

    public void linkBarabasiAlbert(List<? extends A> nodes, int each) {
        linkAll(nodes, RandomGraphs.barabasiAlbert(simulation.draw, nodes.size(), each), true);
    }

    public void linkRegular(List<? extends A> nodes, int degree) {
        linkAll(nodes, RandomGraphs.regular(simulation.draw, nodes.size(), degree), true);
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

    private List<A> oldestFirst() {
        List<A> nodes = new ArrayList<>(targets.keySet());
        nodes.sort(Comparator.comparingInt(node -> node.uniqueId));
        return nodes;
    }

    private RouteSearch<A> routes(A source, boolean weighted) {
        return new RouteSearch<>(
                List.of(source), this::neighbours, (from, to) -> weighted ? weight(from, to) : 1);
    }

    private void linkAll(
            List<? extends A> nodes, Collection<RandomGraphs.Pair> pairs, boolean mutual) {
        for (RandomGraphs.Pair pair : pairs) {
            link(nodes.get(pair.source()), nodes.get(pair.target()));
            if (mutual && directed) {
                link(nodes.get(pair.target()), nodes.get(pair.source()));
            }
        }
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
            simulation.platform.linked(this, source, target, weight);
        }
    }

    private void disconnect(A source, A target) {
        if (linked(source, target)) {
            simulation.platform.unlinked(this, source, target);
        }
        for (Tuple2<A, A> arc : arcs(source, target)) {
            if (weights.remove(arc) != null) {
                targets.get(arc.first()).remove(arc.second());
                sources.get(arc.second()).remove(arc.first());
            }
        }
    }
}
