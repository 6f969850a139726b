package project.runtime;

/** An agent at a point. Its coordinates change only through moveTo and sendTo. */
public abstract class PlaneAgent extends Agent {
    public double x;
    public double y;

    private final Plane plane;

    protected PlaneAgent(Simulation simulation, Plane plane, double x, double y) {
        super(simulation);
        this.plane = plane;
        this.x = plane.foldX(x);
        this.y = plane.foldY(y);
    }

    public final void moveTo(double x, double y) {
        double toX = plane.foldX(x);
        double toY = plane.foldY(y);
        if (toX != this.x || toY != this.y) {
            groups.forEach(group -> group.unindex(this));
            this.x = toX;
            this.y = toY;
            groups.forEach(group -> group.index(this));
            simulation.platform.moved(this);
        }
    }

    /** A move that another agent causes. */
    public final void sendTo(double x, double y) {
        simulation.affect(() -> moveTo(x, y));
    }
}
