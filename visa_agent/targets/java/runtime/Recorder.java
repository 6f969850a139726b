package project.runtime;

import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;

/** What one run leaves behind. */
public final class Recorder {
    /** The frequency of a series that holds the final state alone. */
    public static final int FINAL_ONLY = -1;

    private static final int FORMAT_VERSION = 1;

    public final Map<String, Object> parameters = new LinkedHashMap<>();
    public final Map<String, Object> probes = new LinkedHashMap<>();

    /** The number of agents of each class after set-up. */
    public final Map<String, Object> populations = new LinkedHashMap<>();

    /** The functions whose condition never held, or whose event never came. */
    public final List<String> idle = new ArrayList<>();

    private final Replication run;
    private final List<String> outputs;
    private final Map<String, Map<Integer, Object>> series = new LinkedHashMap<>();
    private int steps;
    private String stoppedBy;

    public Recorder(Replication run, List<String> outputs) {
        this.run = run;
        this.outputs = outputs;
    }

    /** Every series ends with the final state, wherever that falls between samples. */
    public static boolean isDue(int frequency, int t, boolean last) {
        return last || (frequency != FINAL_ONLY && t % frequency == 0);
    }

    public void add(String name, int t, Object value) {
        series.computeIfAbsent(name, key -> new LinkedHashMap<>()).put(t, Values.copy(value));
    }

    /** Null if there is none at that tick. A list or a map comes as JSON. */
    public Object sample(String name, int t) {
        Object value = series.getOrDefault(name, Map.of()).get(t);
        boolean whole = value instanceof List || value instanceof Map || value instanceof Tuple;
        return whole ? Json.write(value) : value;
    }

    public void finish(int steps, String stoppedBy) {
        this.steps = steps;
        this.stoppedBy = stoppedBy;
    }

    String toJson() {
        Map<String, Object> record = new LinkedHashMap<>();
        record.put("format_version", FORMAT_VERSION);
        record.put("scenario", run.scenario().name);
        record.put("seed", run.seed());
        record.put("steps", steps);
        record.put("stopped_by", stoppedBy);
        record.put("parameters", parameters);
        record.put("outputs", outputs);
        record.put("series", Values.convert(series, name -> name, Recorder::columns));
        record.put("probes", probes);
        record.put("populations", populations);
        record.put("idle", idle);
        return Json.write(record);
    }

    /** One row a tick on which any output was sampled; the others' cells are then empty. */
    void writeCsv(Appendable out, boolean withHeader) throws IOException {
        if (withHeader) {
            out.append(Csv.line(Lists.concat(List.of("scenario", "seed", "t"), outputs)));
        }
        TreeSet<Integer> ticks = new TreeSet<>();
        outputs.forEach(name -> ticks.addAll(series.get(name).keySet()));
        for (int t : ticks) {
            List<Object> cells = Lists.of(run.scenario().name, run.seed(), t);
            outputs.forEach(name -> cells.add(series.get(name).get(t)));
            out.append(Csv.line(cells));
        }
    }

    private static Map<String, Object> columns(Map<Integer, Object> samples) {
        Map<String, Object> columns = new LinkedHashMap<>();
        columns.put("t", new ArrayList<>(samples.keySet()));
        columns.put("values", new ArrayList<>(samples.values()));
        return columns;
    }
}
