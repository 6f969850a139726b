package project.runtime;

import java.lang.reflect.Array;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.function.Function;

/** Compares and copies by value, whatever the boxes: 1, 1.0 and true are equal, and NaN is not. */
public final class Values {
    private Values() {}

    public static boolean equal(Object left, Object right) {
        if (isNumeric(left) && isNumeric(right)) {
            return number(left) == number(right);
        }
        if (left instanceof Tuple a && right instanceof Tuple b) {
            return equal(a.items(), b.items());
        }
        if (left instanceof List<?> a && right instanceof List<?> b) {
            return a.size() == b.size()
                    && Lists.range(a.size()).stream().allMatch(i -> equal(a.get(i), b.get(i)));
        }
        return left == null ? right == null : left.equals(right);
    }

    public static boolean contains(Iterable<?> items, Object wanted) {
        for (Object item : items) {
            if (equal(item, wanted)) {
                return true;
            }
        }
        return false;
    }

    public static <V> V lookUp(Map<?, V> map, Object key) {
        if (!map.containsKey(key)) {
            throw new NoSuchElementException("there is no entry for " + key);
        }
        return map.get(key);
    }

    /** Names a value, so that an expression can use it twice and work it out once. */
    public static <T, R> R with(T value, Function<T, R> function) {
        return function.apply(value);
    }

    /** Copies the containers in a value, but not the agents in them. */
    @SuppressWarnings("unchecked")
    public static <T> T copy(T value) {
        if (value instanceof List<?> list) {
            return (T) Lists.copy(list);
        }
        if (value instanceof Map<?, ?> map) {
            return (T) convert(map, key -> key, Values::copy);
        }
        if (value instanceof Tuple tuple) {
            return (T) tuple.copy();
        }
        if (value != null && value.getClass().isArray()) {
            int length = Array.getLength(value);
            Object copy = Array.newInstance(value.getClass().getComponentType(), length);
            for (int index = 0; index < length; index++) {
                Array.set(copy, index, copy(Array.get(value, index)));
            }
            return (T) copy;
        }
        return value;
    }

    public static <K, V, L, W> LinkedHashMap<L, W> convert(
            Map<K, V> map, Function<K, L> keys, Function<V, W> values) {
        LinkedHashMap<L, W> result = new LinkedHashMap<>();
        map.forEach((key, value) -> result.put(keys.apply(key), values.apply(value)));
        return result;
    }

    /** Orders numbers, text, and tuples or lists of them. */
    static int compare(Object left, Object right) {
        if (left instanceof Tuple a && right instanceof Tuple b) {
            return compare(a.items(), b.items());
        }
        if (left instanceof List<?> a && right instanceof List<?> b) {
            for (int index = 0; index < Math.min(a.size(), b.size()); index++) {
                int order = compare(a.get(index), b.get(index));
                if (order != 0) {
                    return order;
                }
            }
            return a.size() - b.size();
        }
        if (left instanceof String a && right instanceof String b) {
            return a.compareTo(b);
        }
        // Adding zero makes -0.0 tie with 0.0.
        return Double.compare(number(left) + 0.0, number(right) + 0.0);
    }

    private static boolean isNumeric(Object value) {
        return value instanceof Number || value instanceof Boolean;
    }

    private static double number(Object value) {
        return value instanceof Boolean truth ? (truth ? 1 : 0) : ((Number) value).doubleValue();
    }
}
