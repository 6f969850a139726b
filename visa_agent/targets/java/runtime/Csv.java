package project.runtime;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

/** Reads and writes delimited text. */
final class Csv {
    private Csv() {}

    /** Whichever of comma, semicolon and tab divides the first line most often. */
    static char delimiter(String text) {
        String first = text.strip().lines().findFirst().orElse("").replaceAll("\"[^\"]*\"", "");
        Function<Character, Object> uses = one -> first.chars().filter(c -> c == one).count();
        return Lists.sortedBy(List.of(',', ';', '\t'), uses, true).get(0);
    }

    /** The cells of each line that is not blank. */
    static List<List<String>> parse(String text, char delimiter) {
        List<List<String>> rows = new ArrayList<>();
        List<String> row = new ArrayList<>();
        StringBuilder cell = new StringBuilder();
        String lines = text.replace("\r\n", "\n").replace('\r', '\n') + "\n";
        boolean quoted = false;
        for (int at = 0; at < lines.length(); at++) {
            char character = lines.charAt(at);
            if (quoted && lines.startsWith("\"\"", at)) {
                cell.append(lines.charAt(at++));
            } else if (character == '"' && (quoted || cell.toString().isBlank())) {
                quoted = !quoted;
            } else if (quoted || (character != delimiter && character != '\n')) {
                cell.append(character);
            } else {
                row.add(cell.toString().strip());
                cell.setLength(0);
                if (character == '\n') {
                    rows.add(row);
                    row = new ArrayList<>();
                }
            }
        }
        if (quoted) {
            throw new IllegalArgumentException("a quotation mark is never closed");
        }
        return Lists.filter(rows, cells -> !String.join("", cells).isEmpty());
    }

    static String line(List<?> values) {
        return String.join(",", Lists.map(values, Csv::cell)) + "\n";
    }

    private static String cell(Object value) {
        if (value instanceof Boolean truth) {
            return truth ? "1" : "0";
        }
        if (value instanceof String text) {
            // A spreadsheet would run it as a formula.
            boolean formula = !text.isEmpty() && "=+-@\t\r".indexOf(text.charAt(0)) >= 0;
            return quoted(formula ? "'" + text : text);
        }
        String json = Json.write(value);
        return json.equals("null") ? "" : quoted(json);
    }

    private static String quoted(String text) {
        boolean plain = text.chars().noneMatch(character -> ",\"\r\n".indexOf(character) >= 0);
        return plain ? text : '"' + text.replace("\"", "\"\"") + '"';
    }
}
