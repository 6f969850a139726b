package project.runtime;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads and writes JSON, for which the JDK has no library. */
final class Json {
    static final Pattern NUMBER = Pattern.compile("[+-]?(\\d+\\.?\\d*|\\.\\d+)([eE][+-]?\\d+)?");

    private static final int MAX_DEPTH = 50;

    private final String text;
    private int at;

    private Json(String text) {
        this.text = text;
    }

    /** Lists, maps, strings, truth values, null, and numbers as Long or else Double. */
    static Object parse(String text) {
        Json reader = new Json(text);
        Object value = reader.value(0);
        reader.skipSpace();
        if (reader.at < text.length()) {
            throw reader.fault("the end");
        }
        return value;
    }

    /** An undefined number becomes null. */
    static String write(Object value) {
        if (value instanceof String string) {
            return quote(string);
        }
        if (value instanceof Tuple tuple) {
            return write(tuple.items());
        }
        if (value instanceof List<?> list) {
            return "[" + String.join(", ", Lists.map(list, Json::write)) + "]";
        }
        if (value instanceof Map<?, ?> map) {
            List<String> entries = new ArrayList<>();
            map.forEach((key, item) -> entries.add(write(key) + ": " + write(item)));
            return "{" + String.join(", ", entries) + "}";
        }
        boolean undefined = value instanceof Double number && !Double.isFinite(number);
        return undefined ? "null" : String.valueOf(value);
    }

    private static String quote(String string) {
        StringBuilder quoted = new StringBuilder("\"");
        for (char character : string.toCharArray()) {
            if (character < ' ' || character > '~') {
                quoted.append(String.format("\\u%04x", (int) character));
            } else {
                quoted.append(character == '"' || character == '\\' ? "\\" : "").append(character);
            }
        }
        return quoted.append('"').toString();
    }

    private Object value(int depth) {
        if (depth > MAX_DEPTH) {
            throw fault("no more than " + MAX_DEPTH + " levels");
        }
        if (take("[")) {
            List<Object> items = new ArrayList<>();
            readUntil("]", () -> items.add(value(depth + 1)));
            return items;
        }
        if (take("{")) {
            Map<String, Object> entries = new LinkedHashMap<>();
            readUntil("}", () -> entries.put(key(), value(depth + 1)));
            return entries;
        }
        if (take("\"")) {
            return restOfString();
        }
        if (take("true")) {
            return true;
        }
        if (take("false")) {
            return false;
        }
        return take("null") ? null : number();
    }

    private void readUntil(String closing, Runnable readItem) {
        if (!take(closing)) {
            do {
                readItem.run();
            } while (take(","));
            require(closing);
        }
    }

    private String key() {
        require("\"");
        String key = restOfString();
        require(":");
        return key;
    }

    private Object number() {
        Matcher number = NUMBER.matcher(text).region(at, text.length());
        if (!number.lookingAt()) {
            throw fault("a value");
        }
        at = number.end();
        try {
            return Long.valueOf(number.group());
        } catch (NumberFormatException notWhole) {
            return Double.valueOf(number.group());
        }
    }

    private String restOfString() {
        StringBuilder string = new StringBuilder();
        for (char character = next(); character != '"'; character = next()) {
            string.append(character == '\\' ? escaped() : character);
        }
        return string.toString();
    }

    private char escaped() {
        char letter = next();
        if (letter == 'u') {
            return (char) Integer.parseInt("" + next() + next() + next() + next(), 16);
        }
        int known = "bfnrt".indexOf(letter);
        return known < 0 ? letter : "\b\f\n\r\t".charAt(known);
    }

    private char next() {
        if (at == text.length()) {
            throw fault("a closing quotation mark");
        }
        return text.charAt(at++);
    }

    private boolean take(String token) {
        skipSpace();
        boolean found = text.startsWith(token, at);
        at += found ? token.length() : 0;
        return found;
    }

    private void require(String token) {
        if (!take(token)) {
            throw fault(token);
        }
    }

    private void skipSpace() {
        while (at < text.length() && Character.isWhitespace(text.charAt(at))) {
            at++;
        }
    }

    private IllegalArgumentException fault(String expected) {
        return new IllegalArgumentException("expected " + expected + " at character " + (at + 1));
    }
}
