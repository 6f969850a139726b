package project.runtime;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** A group that knows which of its members stand on each cell. */
public final class GridGroup<A extends GridAgent> extends Group<A> {
    final int[] counts;

    private final Grid grid;
    private final List<List<A>> occupants = new ArrayList<>();

    public GridGroup(Grid grid) {
        super(grid.draw);
        this.grid = grid;
        counts = new int[grid.width * grid.height];
        for (int cell = 0; cell < counts.length; cell++) {
            occupants.add(new ArrayList<>(0));
        }
    }

    public ArrayList<A> at(int x, int y) {
        return new ArrayList<>(occupants.get(grid.cellAt(x, y)));
    }

    public int countAt(int x, int y) {
        return counts[grid.cellAt(x, y)];
    }

    public A pickAt(int x, int y) {
        return draw.choiceOrNull(occupants.get(grid.cellAt(x, y)));
    }

    public A oneAt(int x, int y) {
        return occupants.get(grid.cellAt(x, y)).get(0);
    }

    public ArrayList<A> around(int x, int y, GridShape shape) {
        ArrayList<A> found = new ArrayList<>();
        for (int cell : shape.cells(x, y)) {
            if (counts[cell] > 0) {
                found.addAll(occupants.get(cell));
            }
        }
        return found;
    }

    public int countAround(int x, int y, GridShape shape) {
        int count = 0;
        for (int cell : shape.cells(x, y)) {
            count += counts[cell];
        }
        return count;
    }

    public A pickAround(int x, int y, GridShape shape) {
        return draw.choiceOrNull(around(x, y, shape));
    }

    /** Null if nobody is within the radius. Ties are broken at random. */
    public A nearest(int x, int y, double radius) {
        return nearest(grid.cellAt(x, y), radius, null);
    }

    public A nearestOther(GridAgent agent, double radius) {
        return nearest(agent.cell, radius, agent);
    }

    /** Looks in widening rings until that would cost more than going through the members. */
    private A nearest(int centre, double radius, GridAgent but) {
        Map<Integer, A> nearest = new TreeMap<>();
        double least = radius;
        boolean last = false;
        for (int ring = 0; ring <= least && !last; ring++) {
            last = 4L * ring * ring >= members.size();
            for (A member : last ? members : onRing(centre, ring)) {
                double distance =
                        grid.distance(centre % grid.width, centre / grid.width, member.x, member.y);
                if (member != but && distance <= least) {
                    if (distance < least) {
                        nearest.clear();
                    }
                    least = distance;
                    nearest.put(member.uniqueId, member);
                }
            }
        }
        return draw.choiceOrNull(new ArrayList<>(nearest.values()));
    }

    private List<A> onRing(int centre, int ring) {
        List<A> found = new ArrayList<>();
        for (int up = -ring; up <= ring; up++) {
            int stride = Math.abs(up) == ring ? 1 : 2 * ring;
            for (int across = -ring; across <= ring; across += stride) {
                int cell = grid.lattice.shifted(centre, across, up);
                found.addAll(cell < 0 ? List.of() : occupants.get(cell));
            }
        }
        return found;
    }

    @Override
    @SuppressWarnings("unchecked")
    void index(Agent member) {
        A agent = (A) member;
        counts[agent.cell]++;
        occupants.get(agent.cell).add(agent);
    }

    @Override
    void unindex(Agent member) {
        int cell = ((GridAgent) member).cell;
        counts[cell]--;
        occupants.get(cell).remove(member);
    }
}
