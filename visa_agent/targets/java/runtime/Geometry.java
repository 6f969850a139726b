package project.runtime;

/** Distances and directions on a rectangle whose edges may wrap. */
public abstract class Geometry {
    public final boolean wrapX;
    public final boolean wrapY;
    public final CellLattice lattice;

    final Draws draw;

    private final double extentX;
    private final double extentY;

    Geometry(
            Draws draw,
            double width,
            double height,
            boolean wrapX,
            boolean wrapY,
            double xMin,
            double yMin) {
        if (!(width > 0 && height > 0)) {
            throw new IllegalArgumentException(
                    "a space of " + width + " by " + height + " has no room");
        }
        this.draw = draw;
        this.extentX = width;
        this.extentY = height;
        this.wrapX = wrapX;
        this.wrapY = wrapY;
        lattice = new CellLattice(width, height, wrapX, wrapY, xMin, yMin);
    }

    public double dx(double fromX, double toX) {
        return shortest(toX - fromX, extentX, wrapX);
    }

    public double dy(double fromY, double toY) {
        return shortest(toY - fromY, extentY, wrapY);
    }

    public double distance(double fromX, double fromY, double toX, double toY) {
        double dx = dx(fromX, toX);
        double dy = dy(fromY, toY);
        return Math.sqrt(dx * dx + dy * dy);
    }

    /** Degrees clockwise from north (+y), from 0 up to but excluding 360. */
    public double compassTowards(double fromX, double fromY, double toX, double toY) {
        double angle = StrictMath.atan2(dx(fromX, toX), dy(fromY, toY));
        double degrees = Calc.mod(Math.toDegrees(angle), 360);
        return degrees == 360 ? 0 : degrees;
    }

    /** Exactly half-way round, the direct way is taken, so a to b is always minus b to a. */
    private static double shortest(double difference, double extent, boolean wraps) {
        if (wraps && Math.abs(difference) > extent / 2) {
            return difference - Math.copySign(extent, difference);
        }
        return difference;
    }
}
