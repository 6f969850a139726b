package project.runtime;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Agents filed by the rectangle of a tiling that they stand in. */
final class PlaneIndex<A extends PlaneAgent> {
    private static final double SLACK = 1e-9;

    private final Plane plane;
    private final double width;
    private final double height;
    private final int columns;
    private final int rows;
    private final Map<Long, List<A>> filed = new LinkedHashMap<>();

    PlaneIndex(Plane plane, double width, double height, List<A> members) {
        this.plane = plane;
        this.width = width;
        this.height = height;
        columns = Calc.ceil(plane.width / width - SLACK);
        rows = Calc.ceil(plane.height / height - SLACK);
        members.forEach(agent -> at(agent.x, agent.y).add(agent));
    }

    List<A> at(double x, double y) {
        int column = Math.min((int) ((x - plane.xMin) / width), columns - 1);
        int row = Math.min((int) ((y - plane.yMin) / height), rows - 1);
        return filed.computeIfAbsent(column + (long) row * columns, key -> new ArrayList<>(2));
    }

    ArrayList<A> within(double x, double y, double radius) {
        int[] across = span(x - plane.xMin, radius, width, columns, plane.wrapX);
        ArrayList<A> found = new ArrayList<>();
        for (int row : span(y - plane.yMin, radius, height, rows, plane.wrapY)) {
            for (int column : across) {
                for (A agent : filed.getOrDefault(column + (long) row * columns, List.of())) {
                    if (plane.distance(x, y, agent.x, agent.y) <= radius) {
                        found.add(agent);
                    }
                }
            }
        }
        return found;
    }

    /** The rectangles along one axis that a circle touches. */
    private static int[] span(double offset, double radius, double size, int count, boolean wraps) {
        int first = Calc.floor((offset - radius) / size - SLACK);
        int last = Calc.floor((offset + radius) / size + SLACK);
        if (!wraps) {
            first = Math.max(first, 0);
            last = Math.min(last, count - 1);
        }
        int[] touched = new int[Calc.clamp(last - first + 1, 0, count)];
        for (int index = 0; index < touched.length; index++) {
            touched[index] = Math.floorMod(first + index, count);
        }
        return touched;
    }
}
