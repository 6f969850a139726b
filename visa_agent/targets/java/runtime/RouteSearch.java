package project.runtime;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.function.Function;
import java.util.function.ToDoubleBiFunction;

/** Dijkstra's search from the nearest of several starts. Ties go by the lowest number. */
final class RouteSearch<T> {
    private record Way<T>(T end, double length, Way<T> before) {}

    private final Function<T, List<T>> adjacent;
    private final ToDoubleBiFunction<T, T> step;
    private final Map<T, Way<T>> best = new LinkedHashMap<>();

    /** A place's hash code is the place, and an agent's is its ID. */
    private final PriorityQueue<Way<T>> frontier = new PriorityQueue<>(
            Comparator.<Way<T>>comparingDouble(Way::length)
                    .thenComparingInt(way -> way.end().hashCode()));

    RouteSearch(List<T> starts, Function<T, List<T>> adjacent, ToDoubleBiFunction<T, T> step) {
        this.adjacent = adjacent;
        this.step = step;
        starts.forEach(start -> offer(start, 0, null));
    }

    /** The largest first. Ties, and the nodes within each part, keep the order of the nodes. */
    static <T> ArrayList<ArrayList<T>> connectedParts(
            List<T> nodes, Function<T, List<T>> adjacent) {
        Map<T, Integer> partOf = new LinkedHashMap<>();
        nodes.forEach(node -> partOf.put(node, -1));
        ArrayList<ArrayList<T>> parts = new ArrayList<>();
        for (T node : partOf.keySet()) {
            if (partOf.replace(node, -1, parts.size())) {
                ArrayDeque<T> pending = new ArrayDeque<>(List.of(node));
                while (!pending.isEmpty()) {
                    for (T other : adjacent.apply(pending.pop())) {
                        if (partOf.replace(other, -1, parts.size())) {
                            pending.push(other);
                        }
                    }
                }
                parts.add(new ArrayList<>());
            }
            parts.get(partOf.get(node)).add(node);
        }
        parts.sort(Comparator.comparingInt(part -> -part.size()));
        return parts;
    }

    /** Infinite if there is no way. The search goes only as far as it must. */
    double lengthTo(T goal) {
        while (!frontier.isEmpty() && bestLength(goal) > frontier.peek().length()) {
            Way<T> way = frontier.poll();
            if (way == best.get(way.end())) {
                for (T node : adjacent.apply(way.end())) {
                    double length = step.applyAsDouble(way.end(), node);
                    if (!(length >= 0)) {
                        throw new IllegalArgumentException(
                                "a step of a shortest path needs a length of 0 or more");
                    }
                    offer(node, way.length() + length, way);
                }
            }
        }
        return bestLength(goal);
    }

    /** From a start to the goal, both included. Empty if there is no way. */
    ArrayList<T> wayTo(T goal) {
        lengthTo(goal);
        ArrayList<T> nodes = new ArrayList<>();
        for (Way<T> way = best.get(goal); way != null; way = way.before()) {
            nodes.add(way.end());
        }
        return Lists.reversed(nodes);
    }

    private double bestLength(T node) {
        Way<T> way = best.get(node);
        return way == null ? Double.POSITIVE_INFINITY : way.length();
    }

    private void offer(T node, double length, Way<T> before) {
        if (length < bestLength(node)) {
            Way<T> way = new Way<>(node, length, before);
            best.put(node, way);
            frontier.add(way);
        }
    }
}
