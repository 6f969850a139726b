package project.runtime;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Supplier;

/** A name, and the parameters that differ from T6a under it. */
public final class Scenario {
    public final String name;

    private final Map<String, Object> values = new LinkedHashMap<>();

    public Scenario(String name) {
        this.name = name;
    }

    public Scenario with(String parameter, Object value) {
        Scenario changed = new Scenario(name);
        changed.values.putAll(values);
        changed.values.put(parameter, value);
        return changed;
    }

    public <T> T get(String parameter, T usual) {
        return getOrCompute(parameter, () -> usual);
    }

    @SuppressWarnings("unchecked")
    public <T> T getOrCompute(String parameter, Supplier<T> usual) {
        return values.containsKey(parameter) ? (T) Values.copy(values.get(parameter)) : usual.get();
    }

    /** A value as it is given to --set. The type is written as in the plan: list[float]. */
    static Object parse(String text, String type) {
        if (type.equals("bool")) {
            return switch (text.toLowerCase(Locale.ROOT)) {
                case "true", "yes", "on", "1" -> true;
                case "false", "no", "off", "0" -> false;
                default -> throw new IllegalArgumentException(text);
            };
        }
        return type.equals("str") ? text : conform(Json.parse(text), type);
    }

    /** The value as that type, or an IllegalArgumentException if it would lose something. */
    static Object conform(Object value, String type) {
        if (type.startsWith("list[") && value instanceof List<?> items) {
            return Lists.map(items, item -> conform(item, inner(type, "list[")));
        }
        if (type.startsWith("dict[str, ") && value instanceof Map<?, ?> map) {
            String itemType = inner(type, "dict[str, ");
            return Values.convert(map, key -> key, item -> conform(item, itemType));
        }
        if (value instanceof Number number && Double.isFinite(number.doubleValue())) {
            if (type.equals("float")) {
                return number.doubleValue();
            }
            if (type.equals("int") && number.intValue() == number.doubleValue()) {
                return number.intValue();
            }
        }
        if (type.equals("bool") ? value instanceof Boolean
                : type.equals("str") && value instanceof String) {
            return value;
        }
        throw new IllegalArgumentException(value + " is not of type " + type);
    }

    private static String inner(String type, String opening) {
        return type.substring(opening.length(), type.length() - 1);
    }
}
