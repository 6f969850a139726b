package project.runtime;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** A data set is the file that --data names, or else ID.json or ID.csv in the data folder. */
public final class DataFiles {
    /** The type is int, float, bool or str. */
    public record Column(String heading, String type, boolean optional) {}

    private static final long MAX_MEGABYTES = 100;
    private static final List<String> EMPTY =
            List.of("", "-", ".", "?", "na", "n/a", "nan", "null", "none", "#n/a");
    // A raster repeats its few headings in each of a great many records.
    private static final Map<String, String> KEYS = new ConcurrentHashMap<>();
    private static final String ADVICE = " This program reads a JSON list of records, or CSV with"
            + " its headings first; `visa-agent run --data` converts other layouts.";

    private final Path folder;
    private final Map<String, Path> given;

    DataFiles(Path folder, Map<String, Path> given) {
        this.folder = folder;
        this.given = given;
    }

    /** Each row's cells, in the order of the columns. */
    public List<List<Object>> rows(String id, Column... columns) {
        Path path = find(id, columns);
        try {
            String text = text(path);
            boolean isJson = text.stripLeading().startsWith("[");
            char delimiter = isJson ? ',' : Csv.delimiter(text);
            List<Map<String, Object>> records =
                    isJson ? jsonRecords(text) : csvRecords(Csv.parse(text, delimiter));
            if (records.isEmpty()) {
                throw new IllegalArgumentException("it has no rows of data");
            }
            for (Column column : columns) {
                String key = key(column.heading());
                if (records.stream().noneMatch(record -> record.containsKey(key))) {
                    throw new IllegalArgumentException("it has no column " + column.heading());
                }
            }
            List<List<Object>> rows = new ArrayList<>();
            for (Map<String, Object> record : records) {
                int number = rows.size() + 1;
                rows.add(Lists.map(List.of(columns), one -> cell(record, one, number, delimiter)));
            }
            return rows;
        } catch (IOException error) {
            throw new InputError(path + " cannot be read: " + error + ".");
        } catch (IllegalArgumentException error) {
            throw new InputError(path + " cannot be used: " + error.getMessage() + "." + ADVICE);
        }
    }

    private Path find(String id, Column[] columns) {
        if (given.containsKey(id)) {
            return given.get(id);
        }
        for (String suffix : List.of(".json", ".csv")) {
            if (Files.exists(folder.resolve(id + suffix))) {
                return folder.resolve(id + suffix);
            }
        }
        String headings = String.join(", ", Lists.map(List.of(columns), Column::heading));
        String advice = "give its file with --data %s=FILE (CSV or JSON with %s)";
        throw new MissingDependency(id, advice.formatted(id, headings));
    }

    private static String text(Path path) throws IOException {
        if (Files.size(path) > MAX_MEGABYTES << 20) {
            throw new InputError(path + " is larger than the limit of " + MAX_MEGABYTES + " MB.");
        }
        byte[] bytes = Files.readAllBytes(path);
        if (bytes.length > 1 && (bytes[0] ^ bytes[1]) == 1 && (bytes[0] | 1) == (byte) 0xff) {
            return new String(bytes, StandardCharsets.UTF_16);
        }
        try {
            String text = StandardCharsets.UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes)) + "";
            return text.startsWith("\ufeff") ? text.substring(1) : text;
        } catch (CharacterCodingException notUtf8) {
            return new String(bytes, Charset.forName("windows-1252"));
        }
    }

    private static List<Map<String, Object>> jsonRecords(String text) {
        return Lists.map((List<?>) Json.parse(text), item -> {
            if (item instanceof Map<?, ?> record) {
                return Values.convert(record, heading -> key((String) heading), cell -> cell);
            }
            throw new IllegalArgumentException("it must hold a list of records");
        });
    }

    private static List<Map<String, Object>> csvRecords(List<List<String>> lines) {
        List<Map<String, Object>> records = new ArrayList<>();
        List<String> keys = lines.isEmpty() ? List.of() : Lists.map(lines.get(0), DataFiles::key);
        for (List<String> cells : Lists.slice(lines, 1, null, 1)) {
            if (!String.join("", Lists.slice(cells, keys.size(), null, 1)).isEmpty()) {
                throw new IllegalArgumentException(
                        "record " + (records.size() + 1) + " has more cells than headings");
            }
            Map<String, Object> record = new LinkedHashMap<>();
            for (int at = 0; at < keys.size(); at++) {
                String key = keys.get(at);
                if (record.put(key, at < cells.size() ? cells.get(at) : "") != null
                        && !key.isEmpty()) {
                    throw new IllegalArgumentException("more than one column is named " + key);
                }
            }
            records.add(record);
        }
        return records;
    }

    /** Headings match whatever their case, spacing and punctuation. */
    private static String key(String heading) {
        return KEYS.computeIfAbsent(heading, one -> {
            String key = one.toLowerCase(Locale.ROOT).replaceAll("[^\\p{L}\\p{N}]+", "");
            return key.isEmpty() ? one : key;
        });
    }

    private static Object cell(
            Map<String, Object> record, Column column, int number, char delimiter) {
        Object cell = record.get(key(column.heading()));
        String text = cell == null ? "" : cell.toString().strip();
        boolean empty = column.type().equals("str")
                ? cell == null || (text.isEmpty() && column.optional())
                : EMPTY.contains(text.toLowerCase(Locale.ROOT));
        String place = "in record " + number + ", " + column.heading();
        if (empty && !column.optional()) {
            throw new IllegalArgumentException(place + " is empty");
        }
        if (delimiter != ',' && !column.type().equals("str")) {
            // Such a file may come from where a comma marks decimals and a point thousands.
            if (text.matches("[+-]?[1-9]\\d{0,2}[.,]\\d{3}")) {
                throw new IllegalArgumentException(place + " is " + text + ", which is ambiguous");
            }
            text = text.replace(',', '.');
        }
        try {
            return empty ? null : Scenario.parse(text, column.type());
        } catch (IllegalArgumentException error) {
            throw new IllegalArgumentException(place + " is not of type " + column.type());
        }
    }
}
