package project.runtime;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Builds a spatial index for each scale of query when it is first asked, then keeps it up. */
public final class PlaneGroup<A extends PlaneAgent> extends Group<A> {
    private static final double FINEST_TILING = 4096;

    private final Plane plane;
    private final List<PlaneIndex<A>> indexes = new ArrayList<>();
    private final Map<Integer, PlaneIndex<A>> byScale = new LinkedHashMap<>();
    private PlaneIndex<A> patches;

    public PlaneGroup(Plane plane) {
        super(plane.draw);
        this.plane = plane;
    }

    public ArrayList<A> at(double x, double y) {
        return new ArrayList<>(onPatch(x, y));
    }

    public int countAt(double x, double y) {
        return onPatch(x, y).size();
    }

    public A pickAt(double x, double y) {
        return draw.choiceOrNull(onPatch(x, y));
    }

    public A oneAt(double x, double y) {
        return onPatch(x, y).get(0);
    }

    public ArrayList<A> within(double x, double y, double radius) {
        double extent = plane.width + plane.height;
        double reach = Math.min(radius, extent);
        int scale = Math.getExponent(Math.max(reach, extent / FINEST_TILING));
        PlaneIndex<A> index = byScale.computeIfAbsent(scale, this::indexAtScale);
        return index.within(plane.foldX(x), plane.foldY(y), reach);
    }

    public ArrayList<A> othersWithin(PlaneAgent agent, double radius) {
        ArrayList<A> found = within(agent.x, agent.y, radius);
        found.remove(agent);
        return found;
    }

    /** Ties are broken at random. */
    public A nearestOther(PlaneAgent agent, double radius) {
        List<A> nearest = new ArrayList<>();
        double least = Double.POSITIVE_INFINITY;
        for (A other : othersWithin(agent, radius)) {
            double distance = plane.distance(agent.x, agent.y, other.x, other.y);
            if (distance < least) {
                least = distance;
                nearest.clear();
            }
            if (distance == least) {
                nearest.add(other);
            }
        }
        return draw.choiceOrNull(nearest);
    }

    @Override
    @SuppressWarnings("unchecked")
    void index(Agent member) {
        A agent = (A) member;
        indexes.forEach(index -> index.at(agent.x, agent.y).add(agent));
    }

    @Override
    void unindex(Agent member) {
        PlaneAgent agent = (PlaneAgent) member;
        indexes.forEach(index -> index.at(agent.x, agent.y).remove(agent));
    }

    private List<A> onPatch(double x, double y) {
        if (patches == null) {
            patches = newIndex(1, 1);
        }
        return patches.at(plane.foldX(x), plane.foldY(y));
    }

    /** A whole number of equal rectangles, so that the tiling also fits across the seam. */
    private PlaneIndex<A> indexAtScale(int scale) {
        double size = Math.scalb(1.0, scale);
        return newIndex(
                plane.width / Math.max(1, (int) (plane.width / size)),
                plane.height / Math.max(1, (int) (plane.height / size)));
    }

    private PlaneIndex<A> newIndex(double width, double height) {
        PlaneIndex<A> index = new PlaneIndex<>(plane, width, height, members);
        indexes.add(index);
        return index;
    }
}
