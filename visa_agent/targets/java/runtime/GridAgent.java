package project.runtime;

/** An agent that stands on a cell. Its coordinates change only through moveTo and sendTo. */
public abstract class GridAgent extends Agent {
    public int x;
    public int y;

    int cell;

    private final Grid grid;

    protected GridAgent(Simulation simulation, Grid grid, int x, int y) {
        super(simulation);
        this.grid = grid;
        standOn(grid.cellAt(x, y));
    }

    public final void moveTo(int x, int y) {
        int target = grid.cellAt(x, y);
        if (target != cell) {
            groups.forEach(group -> group.unindex(this));
            standOn(target);
            groups.forEach(group -> group.index(this));
            simulation.platform.moved(this);
        }
    }

    /** A move that another agent causes. */
    public final void sendTo(int x, int y) {
        simulation.affect(() -> moveTo(x, y));
    }

    private void standOn(int target) {
        cell = target;
        x = target % grid.width;
        y = target / grid.width;
    }
}
