package project.runtime;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** A shape of cells round a centre. On a small torus no cell is counted twice. */
public final class GridShape {
    private final Grid grid;
    private final List<GridPoint> offsets;
    private final boolean hasCentre;
    private final int[][] around;

    GridShape(Grid grid, List<GridPoint> offsets, boolean hasCentre) {
        this.grid = grid;
        this.offsets = offsets;
        this.hasCentre = hasCentre;
        around = new int[grid.width * grid.height][];
    }

    int[] cells(int x, int y) {
        int centre = grid.cellAt(x, y);
        if (around[centre] == null) {
            Set<Integer> reached = new LinkedHashSet<>();
            for (GridPoint offset : offsets) {
                if (grid.contains(x + offset.x(), y + offset.y())) {
                    reached.add(grid.cellAt(x + offset.x(), y + offset.y()));
                }
            }
            if (!hasCentre) {
                reached.remove(centre);
            }
            around[centre] = reached.stream().mapToInt(Integer::intValue).toArray();
        }
        return around[centre];
    }
}
