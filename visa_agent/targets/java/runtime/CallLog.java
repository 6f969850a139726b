package project.runtime;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** What the plan's watches saw of single calls. It draws nothing, so it leaves the run as it is. */
public final class CallLog {
    /** A watch looks at every call at first, and at ever fewer as it gathers values. */
    private static final int VALUES_AT_A_PACE = 100;

    /** How many calls of the function in progress came before this one, in this tick. */
    public int turn;

    /** The function that was called just before it in this tick, if any. */
    public String lastFunction = "";

    private final List<String> functions;
    private final List<Watch> watches = new ArrayList<>();
    private final int[] turns;
    private int tick;
    private String latest = "";

    private static final class Watch {
        final List<Double> values = new ArrayList<>();
        int looksAtAPace;
        long pace = 1;
        long wait;
        int looks;
        int kept;
    }

    public CallLog(List<String> functions, List<Integer> looksAtAPace) {
        this.functions = functions;
        this.turns = new int[functions.size()];
        for (int looks : looksAtAPace) {
            Watch watch = new Watch();
            watch.looksAtAPace = looks;
            watches.add(watch);
        }
    }

    public void begin(int function, int t) {
        if (t != tick) {
            tick = t;
            latest = "";
            Arrays.fill(turns, 0);
        }
        turn = turns[function]++;
        lastFunction = latest;
        latest = functions.get(function);
    }

    public boolean isDue(int number) {
        Watch watch = watches.get(number);
        if (watch.wait > 0) {
            watch.wait--;
            return false;
        }
        if (watch.kept >= VALUES_AT_A_PACE || watch.looks >= watch.looksAtAPace) {
            // Never a round number, which could pick the same agent in every tick.
            watch.pace = 3 * watch.pace + 2;
            watch.kept = 0;
            watch.looks = 0;
        }
        watch.looks++;
        watch.wait = watch.pace - 1;
        return true;
    }

    public void add(int number, double value) {
        watches.get(number).kept++;
        watches.get(number).values.add(value);
    }

    /** Null if it saw no call, so that no test passes for want of cases. */
    public List<Boolean> truths(int number) {
        List<Double> values = numbers(number);
        return values == null ? null : values.stream().map(value -> value == 1.0).toList();
    }

    public List<Double> numbers(int number) {
        List<Double> values = watches.get(number).values;
        return values.isEmpty() ? null : values;
    }
}
