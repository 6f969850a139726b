package project.runtime;

/**
 * One run.
 *
 * @param steps replaces the time horizon, or is null
 * @param atMost cuts a trial run short without lifting the model's own horizon, or is null
 */
public record Replication(
        Scenario scenario,
        long seed,
        Integer steps,
        Integer atMost,
        DataFiles data,
        boolean reportsProgress) {

    private static final int REPORTS = 50;

    public boolean isCutShortAt(int t) {
        return atMost != null && t == atMost;
    }

    public void report(int t, int horizon) {
        int total = steps == null ? horizon : steps;
        if (reportsProgress && t % Math.max(1, total / REPORTS) == 0) {
            System.out.println("tick " + t + " of " + total);
        }
    }
}
