package project.runtime;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The options on a command line, each given as --name VALUE or --name=VALUE. */
final class LaunchOptions {
    static final String USAGE = """
            Runs the model and prints its outputs as CSV.

              --scenario NAME    all of them by default
              --seed N           the first seed (1)
              --seeds COUNT      how many seeds (1)
              --steps N          replaces the time horizon
              --set NAME=VALUE   changes a parameter
              --data ID=FILE     gives a data set's file
              --data-folder DIR  where ID.json and ID.csv are looked for (data)
              --csv FILE         write the outputs here instead
              --record FILE      write one run as JSON, and report progress
              --at-most N        cut a trial run short at this tick
            """;

    private final Map<String, List<String>> given = new LinkedHashMap<>();

    LaunchOptions(String[] arguments) {
        for (int at = 0; at < arguments.length; at++) {
            String[] parts = arguments[at].split("=", 2);
            if (!parts[0].matches("--[a-z-]+") || !USAGE.contains("  " + parts[0] + " ")) {
                throw new InputError(parts[0] + " is not an option. See --help.");
            }
            if (parts.length == 1 && at + 1 == arguments.length) {
                throw new InputError(parts[0] + " needs a value.");
            }
            String value = parts.length == 2 ? parts[1] : arguments[++at];
            given.computeIfAbsent(parts[0], name -> new ArrayList<>()).add(value);
        }
    }

    String text(String option, String usual) {
        return given.containsKey(option) ? Lists.at(given.get(option), -1) : usual;
    }

    long natural(String option, long usual, long largest) {
        String text = text(option, Long.toString(usual));
        try {
            long value = Long.parseLong(text);
            if (value >= 0 && value <= largest) {
                return value;
            }
        } catch (NumberFormatException notANumber) {
            // Reported below, like a number that is out of range.
        }
        throw new InputError(
                option + " takes a whole number from 0 to " + largest + ", not '" + text + "'.");
    }

    /** Null if it is not given. */
    Integer ticks(String option) {
        return given.containsKey(option) ? (int) natural(option, 0, Integer.MAX_VALUE) : null;
    }

    Map<String, String> assignments(String option) {
        Map<String, String> values = new LinkedHashMap<>();
        for (String text : given.getOrDefault(option, List.of())) {
            String[] parts = text.split("=", 2);
            if (parts.length < 2 || parts[0].isBlank()) {
                throw new InputError(option + " takes NAME=VALUE, not '" + text + "'.");
            }
            values.put(parts[0].strip(), parts[1].strip());
        }
        return values;
    }
}
