package project.runtime;

import java.util.ArrayList;

/** Continuous two-dimensional space, tiled by unit patches from its lower left corner. */
public final class Plane extends Geometry {
    /** The sine of 180 degrees comes out as 1e-16, enough to carry an agent off a patch's edge. */
    private static final double ROUNDING_NOISE = 1e-15;

    public final double width;
    public final double height;
    public final double xMin;
    public final double yMin;
    public final double xMax;
    public final double yMax;

    public Plane(
            Draws draw,
            double width,
            double height,
            boolean wrapX,
            boolean wrapY,
            double xMin,
            double yMin) {
        super(draw, width, height, wrapX, wrapY, xMin, yMin);
        this.width = width;
        this.height = height;
        this.xMin = xMin;
        this.yMin = yMin;
        xMax = xMin + width;
        yMax = yMin + height;
    }

    public boolean contains(double x, double y) {
        return (wrapX || (x >= xMin && x <= xMax)) && (wrapY || (y >= yMin && y <= yMax));
    }

    /** The point that far along a heading in degrees clockwise from north (+y). */
    public PlanePoint ahead(double x, double y, double compass, double distance) {
        double angle = Math.toRadians(Calc.mod(compass, 360));
        return new PlanePoint(
                x + distance * denoised(StrictMath.sin(angle)),
                y + distance * denoised(StrictMath.cos(angle)));
    }

    public PlanePoint randomPoint() {
        return new PlanePoint(draw.uniform(xMin, xMax), draw.uniform(yMin, yMax));
    }

    /** The centre of each patch. */
    public ArrayList<PlanePoint> cells() {
        ArrayList<PlanePoint> centres = new ArrayList<>();
        for (int row = 0; row < height; row++) {
            for (int column = 0; column < width; column++) {
                centres.add(new PlanePoint(
                        Math.min(xMin + column + 0.5, xMax), Math.min(yMin + row + 0.5, yMax)));
            }
        }
        return centres;
    }

    double foldX(double x) {
        return fold(x, xMin, width, wrapX);
    }

    double foldY(double y) {
        return fold(y, yMin, height, wrapY);
    }

    private static double fold(double value, double low, double extent, boolean wraps) {
        double high = low + extent;
        if (value >= low && (value < high || (value == high && !wraps))) {
            return value;
        }
        if (wraps && Double.isFinite(value)) {
            double folded = low + Calc.mod(value - low, extent);
            return folded < high ? folded : low;
        }
        throw new IllegalArgumentException(
                value + " is outside the space, which runs from " + low + " to " + high);
    }

    private static double denoised(double value) {
        return Math.abs(value) < ROUNDING_NOISE ? 0 : value;
    }
}
