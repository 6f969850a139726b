package project.runtime;

import java.util.ArrayList;
import java.util.List;
import java.util.function.DoubleBinaryOperator;

/**
 * Whole fields over a space's cells or unit patches. A field is a list with one number for each
 * cell, row by row. A cell's position in it is its place.
 */
public final class CellLattice {
    /** The four sides, then the corners. */
    private static final int[] ACROSS = {0, 1, 0, -1, 1, 1, -1, -1};

    private static final int[] UP = {1, 0, -1, 0, 1, -1, -1, 1};

    private final double width;
    private final double height;
    private final boolean wrapX;
    private final boolean wrapY;
    private final double xMin;
    private final double yMin;
    private final int columns;
    private final int rows;

    /** Eight for each cell, with -1 for none. Null until it is needed. */
    private int[] adjacent;

    CellLattice(
            double width, double height, boolean wrapX, boolean wrapY, double xMin, double yMin) {
        this.width = width;
        this.height = height;
        this.wrapX = wrapX;
        this.wrapY = wrapY;
        this.xMin = xMin;
        this.yMin = yMin;
        columns = (int) Math.ceil(width);
        rows = (int) Math.ceil(height);
    }

    public int place(double x, double y) {
        double across = wrapX ? Calc.mod(x - xMin, width) : x - xMin;
        double up = wrapY ? Calc.mod(y - yMin, height) : y - yMin;
        if (!(across >= 0 && across <= width && up >= 0 && up <= height)) {
            throw new IllegalArgumentException("that point is outside the space");
        }
        // The far edges belong to the last cells.
        return Math.min((int) across, columns - 1) + Math.min((int) up, rows - 1) * columns;
    }

    public ArrayList<Double> neighbourSums(List<? extends Number> values, int neighbours) {
        return sums(values, neighbours, (own, other) -> other);
    }

    /** Each cell gives out that share in equal parts, and keeps those that would pass an edge. */
    public ArrayList<Double> diffused(List<? extends Number> values, double share, int neighbours) {
        if (!(share >= 0 && share <= 1)) {
            throw new IllegalArgumentException("the share that diffuses must be from 0 to 1");
        }
        ArrayList<Double> field = sums(values, neighbours, (own, other) -> other - own);
        for (int place = 0; place < field.size(); place++) {
            double gain = field.get(place) * share / neighbours;
            field.set(place, values.get(place).doubleValue() + gain);
        }
        return field;
    }

    /** Those places, in groups that touch, the largest first. */
    public ArrayList<ArrayList<Integer>> clusters(List<Integer> places, int neighbours) {
        prepare(Math.multiplyExact(columns, rows), neighbours, places);
        return RouteSearch.connectedParts(places, place -> around(place, neighbours));
    }

    /** For each cell, the cost of the cheapest way from any of the starts. */
    public ArrayList<Double> distances(
            List<Integer> starts, List<? extends Number> costs, int neighbours) {
        prepare(costs.size(), neighbours, starts);
        return Lists.map(Lists.range(costs.size()), routes(starts, costs, neighbours)::lengthTo);
    }

    public ArrayList<Integer> path(
            int start, int goal, List<? extends Number> costs, int neighbours) {
        prepare(costs.size(), neighbours, List.of(start, goal));
        return routes(List.of(start), costs, neighbours).wayTo(goal);
    }

    /** -1 beyond an edge. */
    int shifted(int place, int across, int up) {
        int column = place % columns + across;
        int row = place / columns + up;
        column = wrapX ? Math.floorMod(column, columns) : column;
        row = wrapY ? Math.floorMod(row, rows) : row;
        boolean inside = column >= 0 && column < columns && row >= 0 && row < rows;
        return inside ? column + row * columns : -1;
    }

    private ArrayList<Double> sums(
            List<? extends Number> values, int neighbours, DoubleBinaryOperator term) {
        prepare(values.size(), neighbours, List.of());
        double[] field = values.stream().mapToDouble(Number::doubleValue).toArray();
        ArrayList<Double> sums = new ArrayList<>(field.length);
        for (int place = 0; place < field.length; place++) {
            double total = 0;
            for (int slot = 8 * place; slot < 8 * place + neighbours; slot++) {
                if (adjacent[slot] >= 0) {
                    total += term.applyAsDouble(field[place], field[adjacent[slot]]);
                }
            }
            sums.add(total);
        }
        return sums;
    }

    private List<Integer> around(int place, int neighbours) {
        List<Integer> others = new ArrayList<>(neighbours);
        for (int slot = 8 * place; slot < 8 * place + neighbours; slot++) {
            if (adjacent[slot] >= 0) {
                others.add(adjacent[slot]);
            }
        }
        return others;
    }

    private RouteSearch<Integer> routes(
            List<Integer> starts, List<? extends Number> costs, int neighbours) {
        return new RouteSearch<>(starts, place -> around(place, neighbours), (from, to) -> {
            boolean diagonal = from % columns != to % columns && from / columns != to / columns;
            return costs.get(to).doubleValue() * (diagonal ? Math.sqrt(2) : 1);
        });
    }

    private void prepare(int cells, int neighbours, List<Integer> places) {
        if (cells != (long) columns * rows) {
            throw new IllegalArgumentException("a field needs one value for each of the "
                    + (long) columns * rows + " cells, and this has " + cells);
        }
        if (neighbours != 4 && neighbours != 8) {
            throw new IllegalArgumentException("a cell has 4 or 8 neighbours, not " + neighbours);
        }
        for (int place : places) {
            if (place < 0 || place >= cells) {
                throw new IllegalArgumentException(place + " is not the place of a cell");
            }
        }
        if (adjacent == null) {
            adjacent = new int[8 * cells];
            for (int slot = 0; slot < adjacent.length; slot++) {
                int place = slot / 8;
                int other = shifted(place, ACROSS[slot % 8], UP[slot % 8]);
                // On a small torus no cell is counted twice.
                boolean counted = other == place || around(place, slot % 8).contains(other);
                adjacent[slot] = counted ? -1 : other;
            }
        }
    }
}
