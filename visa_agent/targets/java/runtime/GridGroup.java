package project.runtime;

import java.util.ArrayList;
import java.util.List;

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
