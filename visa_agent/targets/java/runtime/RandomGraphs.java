package project.runtime;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** The standard random graphs, as pairs of positions in a list of nodes. */
final class RandomGraphs {
    private static final int PAIRING_ATTEMPTS = 1000;

    record Pair(int source, int target) {
        static Pair unordered(int one, int other) {
            return new Pair(Math.min(one, other), Math.max(one, other));
        }
    }

    private RandomGraphs() {}

    /** Jumps over the links that are not made (Batagelj and Brandes 2005). */
    static List<Pair> erdosRenyi(Draws draw, int nodes, double chance, boolean directed) {
        require(chance >= 0 && chance <= 1, "the chance of a link must be from 0 to 1");
        List<Pair> pairs = new ArrayList<>();
        long possible = possible(nodes, directed);
        for (long number = 0; 1 - chance < 1; number++) {
            double gap = chance < 1 ? draw.exponential(-1 / StrictMath.log(1 - chance)) : 0;
            if (gap >= possible - number) {
                break;
            }
            number += (long) gap;
            pairs.add(pair(number, nodes, directed));
        }
        return pairs;
    }

    /** Floyd's sample of the possible links. */
    static List<Pair> randomPairs(Draws draw, int nodes, int links, boolean directed) {
        long possible = possible(nodes, directed);
        require(links >= 0 && links <= possible,
                nodes + " nodes can have from 0 to " + possible + " links, not " + links);
        Set<Long> chosen = new LinkedHashSet<>();
        for (long last = possible - links; last < possible; last++) {
            if (!chosen.add((long) draw.uniform(0, last + 1))) {
                chosen.add(last);
            }
        }
        return Lists.map(chosen, number -> pair(number, nodes, directed));
    }

    static Collection<Pair> wattsStrogatz(Draws draw, int nodes, int degree, double chance) {
        require(degree % 2 == 0 && degree >= 0 && degree < nodes && chance >= 0 && chance <= 1,
                "a small world needs an even degree below its " + nodes
                        + " nodes, and a chance from 0 to 1");
        List<Pair> ring = Lists.map(Lists.range(nodes * (degree / 2)),
                at -> new Pair(at % nodes, (at + at / nodes + 1) % nodes));
        Set<Pair> links = new LinkedHashSet<>();
        ring.forEach(link -> links.add(Pair.unordered(link.source(), link.target())));
        int[] gained = new int[nodes];
        for (Pair link : ring) {
            int node = link.source();
            if (draw.chance(chance) && degree + gained[node] < nodes - 1) {
                int other = draw.below(nodes);
                while (!isFree(links, node, other)) {
                    other = draw.below(nodes);
                }
                links.remove(Pair.unordered(node, link.target()));
                links.add(Pair.unordered(node, other));
                gained[link.target()]--;
                gained[other]++;
            }
        }
        return links;
    }

    /** It grows from each + 1 nodes that are all linked. */
    static List<Pair> barabasiAlbert(Draws draw, int nodes, int each) {
        require(each >= 1 && each < nodes,
                "each of " + nodes + " nodes cannot bring " + each + " links");
        List<Pair> pairs = new ArrayList<>();
        // A node stands here once for each of its links.
        List<Integer> ends = new ArrayList<>();
        for (int node = 1; node < nodes; node++) {
            Set<Integer> chosen = new LinkedHashSet<>(Lists.range(node <= each ? node : 0));
            while (chosen.size() < Math.min(each, node)) {
                chosen.add(draw.choice(ends));
            }
            for (int other : chosen) {
                pairs.add(new Pair(other, node));
                ends.addAll(List.of(other, node));
            }
        }
        return pairs;
    }

    /** Pairs loose ends at random, and begins again when stuck (Steger and Wormald 1999). */
    static Collection<Pair> regular(Draws draw, int nodes, int degree) {
        require(nodes * degree % 2 == 0 && degree >= 0 && degree < nodes,
                nodes + " nodes cannot all have " + degree + " links");
        // Pairing nearly always sticks in a dense graph, so there the absent links are drawn.
        boolean dense = 2 * degree >= nodes;
        int count = nodes * (dense ? nodes - 1 - degree : degree);
        for (int attempt = 0; attempt < PAIRING_ATTEMPTS; attempt++) {
            Set<Pair> links = new LinkedHashSet<>();
            if (paired(draw, Lists.map(Lists.range(count), end -> end % nodes), links)) {
                if (dense) {
                    return Lists.filter(erdosRenyi(draw, nodes, 1, false), p -> !links.contains(p));
                }
                return links;
            }
        }
        throw new IllegalArgumentException(
                "no way was found to give each of " + nodes + " nodes " + degree + " links");
    }

    private static boolean paired(Draws draw, List<Integer> ends, Set<Pair> links) {
        while (!ends.isEmpty()) {
            List<Integer> shuffled = draw.shuffled(ends);
            ends.clear();
            for (int at = 0; at < shuffled.size(); at += 2) {
                if (isFree(links, shuffled.get(at), shuffled.get(at + 1))) {
                    links.add(Pair.unordered(shuffled.get(at), shuffled.get(at + 1)));
                } else {
                    ends.addAll(shuffled.subList(at, at + 2));
                }
            }
            if (ends.stream().noneMatch(a -> ends.stream().anyMatch(b -> isFree(links, a, b)))) {
                break;
            }
        }
        return ends.isEmpty();
    }

    private static boolean isFree(Set<Pair> links, int one, int other) {
        return one != other && !links.contains(Pair.unordered(one, other));
    }

    private static long possible(int nodes, boolean directed) {
        return (long) nodes * (nodes - 1) / (directed ? 1 : 2);
    }

    /** The possible link of that number, from 0. */
    private static Pair pair(long number, int nodes, boolean directed) {
        if (directed) {
            int source = (int) (number / (nodes - 1));
            int other = (int) (number % (nodes - 1));
            return new Pair(source, other >= source ? other + 1 : other);
        }
        long later = (1 + (long) Math.sqrt(1 + 8 * number)) / 2;
        return new Pair((int) (number - later * (later - 1) / 2), (int) later);
    }

    private static void require(boolean holds, String problem) {
        if (!holds) {
            throw new IllegalArgumentException(problem);
        }
    }
}
