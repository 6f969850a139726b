package project.runtime;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.ToDoubleFunction;

/** Dynamic data: rows apply from their own tick until the next tick that has rows. */
public final class Timeline<T> {
    private final TreeMap<Double, List<T>> byTime = new TreeMap<>();

    public Timeline(List<T> rows, ToDoubleFunction<T> time) {
        for (T row : rows) {
            byTime.computeIfAbsent(time.applyAsDouble(row), key -> new ArrayList<>()).add(row);
        }
    }

    public ArrayList<T> at(double t) {
        Map.Entry<Double, List<T>> latest = byTime.floorEntry(t);
        return new ArrayList<>(latest == null ? List.of() : latest.getValue());
    }
}
