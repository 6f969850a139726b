package project.runtime;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;

/** Operations on lists. Each list that they return is new, and may be changed. */
public final class Lists {
    private Lists() {}

    @SafeVarargs
    public static <T> ArrayList<T> of(T... items) {
        ArrayList<T> list = new ArrayList<>(items.length);
        for (T item : items) {
            list.add(item);
        }
        return list;
    }

    /** 0 to count - 1. */
    public static ArrayList<Integer> range(int count) {
        ArrayList<Integer> numbers = new ArrayList<>();
        for (int number = 0; number < count; number++) {
            numbers.add(number);
        }
        return numbers;
    }

    /** Copies nested containers too, but not the agents in them. */
    public static <T> ArrayList<T> copy(List<T> items) {
        return items == null ? null : map(items, Values::copy);
    }

    public static <T, R> ArrayList<R> map(Iterable<T> items, Function<T, R> function) {
        ArrayList<R> results = new ArrayList<>();
        for (T item : items) {
            results.add(function.apply(item));
        }
        return results;
    }

    public static <T, R> ArrayList<R> flatMap(Iterable<T> items, Function<T, List<R>> function) {
        ArrayList<R> results = new ArrayList<>();
        for (T item : items) {
            results.addAll(function.apply(item));
        }
        return results;
    }

    public static <T> ArrayList<T> filter(Iterable<T> items, Predicate<T> condition) {
        ArrayList<T> kept = new ArrayList<>();
        for (T item : items) {
            if (condition.test(item)) {
                kept.add(item);
            }
        }
        return kept;
    }

    public static <T> ArrayList<T> concat(List<T> first, List<T> second) {
        ArrayList<T> both = new ArrayList<>(first);
        both.addAll(second);
        return both;
    }

    public static <T> ArrayList<T> reversed(List<T> items) {
        ArrayList<T> result = new ArrayList<>(items);
        Collections.reverse(result);
        return result;
    }

    public static <T> ArrayList<T> sorted(List<T> items) {
        ArrayList<T> result = new ArrayList<>(items);
        result.sort(Values::compare);
        return result;
    }

    /** Each key is worked out once, and ties keep their order in either direction. */
    public static <T> ArrayList<T> sortedBy(
            List<T> items, Function<T, Object> key, boolean descending) {
        Comparator<Object> order = Values::compare;
        ArrayList<Object> keys = map(items, key);
        ArrayList<Integer> positions = range(items.size());
        positions.sort(Comparator.comparing(keys::get, descending ? order.reversed() : order));
        return map(positions, items::get);
    }

    public static int countTrue(List<Boolean> values) {
        return Collections.frequency(values, true);
    }

    public static boolean any(List<Boolean> values) {
        return values.contains(true);
    }

    public static boolean all(List<Boolean> values) {
        return !values.contains(false);
    }

    /** A negative index counts from the end. */
    public static <T> T at(List<T> items, int index) {
        return items.get(index < 0 ? index + items.size() : index);
    }

    /** Negative bounds count from the end, and a null bound is the end that the step implies. */
    public static <T> ArrayList<T> slice(List<T> items, Integer from, Integer to, int step) {
        if (step == 0) {
            throw new IllegalArgumentException("a slice's step cannot be 0");
        }
        int size = items.size();
        int low = step > 0 ? 0 : -1;
        int high = low + size;
        int start = step > 0 ? low : high;
        int end = step > 0 ? high : low;
        if (from != null) {
            start = Calc.clamp(from < 0 ? from + size : from, low, high);
        }
        if (to != null) {
            end = Calc.clamp(to < 0 ? to + size : to, low, high);
        }
        ArrayList<T> part = new ArrayList<>();
        for (long index = start; step > 0 ? index < end : index > end; index += step) {
            part.add(items.get((int) index));
        }
        return part;
    }
}
