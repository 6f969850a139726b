package project.runtime;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** A lattice of cells, (0, 0) to (width - 1, height - 1), that any number of agents may share. */
public final class Grid extends Geometry {
    /** Guessing finds a free cell quickly unless nearly all are taken; either way it is uniform. */
    private static final int GUESSES = 12;

    private enum Metric { MOORE, VON_NEUMANN, EUCLIDEAN }

    private record ShapeKey(Metric metric, double radius, boolean centre) {
        boolean reaches(double dx, double dy) {
            return switch (metric) {
                case MOORE -> true;
                case VON_NEUMANN -> Math.abs(dx) + Math.abs(dy) <= radius;
                case EUCLIDEAN -> dx * dx + dy * dy <= radius * radius;
            };
        }
    }

    public final int width;
    public final int height;

    private final int[] allCells;
    private final Map<ShapeKey, GridShape> shapes = new LinkedHashMap<>();

    public Grid(Draws draw, int width, int height, boolean wrapX, boolean wrapY) {
        super(draw, width, height, wrapX, wrapY, 0, 0);
        this.width = width;
        this.height = height;
        allCells = IntStream.range(0, Math.multiplyExact(width, height)).toArray();
    }

    public boolean contains(int x, int y) {
        return (wrapX || (x >= 0 && x < width)) && (wrapY || (y >= 0 && y < height));
    }

    public GridShape moore(int radius, boolean centre) {
        return shape(Metric.MOORE, radius, centre);
    }

    public GridShape vonNeumann(int radius, boolean centre) {
        return shape(Metric.VON_NEUMANN, radius, centre);
    }

    public GridShape euclidean(double radius, boolean centre) {
        return shape(Metric.EUCLIDEAN, radius, centre);
    }

    public ArrayList<GridPoint> cells() {
        return points(allCells);
    }

    public ArrayList<GridPoint> cellsAround(int x, int y, GridShape shape) {
        return points(shape.cells(x, y));
    }

    /** A cell with no member of those groups on it, or null. */
    public GridPoint randomCell(GridGroup<?>... without) {
        return randomOf(allCells, without);
    }

    public GridPoint randomCellAround(int x, int y, GridShape shape, GridGroup<?>... without) {
        return randomOf(shape.cells(x, y), without);
    }

    int cellAt(int x, int y) {
        if (!contains(x, y)) {
            throw new IllegalArgumentException(
                    "(" + x + ", " + y + ") is off the " + width + " by " + height + " grid");
        }
        return Math.floorMod(x, width) + Math.floorMod(y, height) * width;
    }

    private GridPoint randomOf(int[] cells, GridGroup<?>[] without) {
        if (cells.length == 0) {
            return null;
        }
        for (int guess = Math.max(GUESSES, cells.length / 4); guess > 0; guess--) {
            int cell = cells[draw.below(cells.length)];
            if (isFree(cell, without)) {
                return point(cell);
            }
        }
        int[] free = Arrays.stream(cells).filter(cell -> isFree(cell, without)).toArray();
        return free.length == 0 ? null : point(free[draw.below(free.length)]);
    }

    private static boolean isFree(int cell, GridGroup<?>[] without) {
        for (GridGroup<?> group : without) {
            if (group.counts[cell] > 0) {
                return false;
            }
        }
        return true;
    }

    private GridPoint point(int cell) {
        return new GridPoint(cell % width, cell / width);
    }

    private ArrayList<GridPoint> points(int[] cells) {
        ArrayList<GridPoint> points = new ArrayList<>(cells.length);
        for (int cell : cells) {
            points.add(point(cell));
        }
        return points;
    }

    private GridShape shape(Metric metric, double radius, boolean centre) {
        return shapes.computeIfAbsent(new ShapeKey(metric, radius, centre), this::newShape);
    }

    private GridShape newShape(ShapeKey key) {
        int reachX = Math.min((int) key.radius(), width);
        int reachY = Math.min((int) key.radius(), height);
        List<GridPoint> offsets = new ArrayList<>();
        for (int dy = -reachY; dy <= reachY; dy++) {
            for (int dx = -reachX; dx <= reachX; dx++) {
                if (key.reaches(dx, dy)) {
                    offsets.add(new GridPoint(dx, dy));
                }
            }
        }
        return new GridShape(this, offsets, key.centre());
    }
}
