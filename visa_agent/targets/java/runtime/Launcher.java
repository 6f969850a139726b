package project.runtime;

import java.io.IOException;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** The command line of the project. */
public record Launcher(
        Function<Replication, Recorder> simulate,
        List<Scenario> scenarios,
        Map<String, String> parameterTypes,
        List<String> dataSets) {

    private static final int EXIT_CRASH = 1;
    private static final int EXIT_INPUT = 2;
    private static final int EXIT_MISSING = 4;
    private static final int FRAMES_SHOWN = 10;

    /** Returns the exit code. */
    public int launch(String[] arguments) {
        PrintStream errors = new PrintStream(System.err, true, StandardCharsets.UTF_8);
        try {
            if (List.of(arguments).contains("--help") || List.of(arguments).contains("-h")) {
                System.out.print(LaunchOptions.USAGE);
            } else {
                run(new LaunchOptions(arguments));
            }
            return 0;
        } catch (InputError | MissingDependency error) {
            errors.println(error.getMessage());
            return error instanceof InputError ? EXIT_INPUT : EXIT_MISSING;
        } catch (IOException error) {
            errors.println("The results cannot be written: " + error + ".");
            return EXIT_INPUT;
        } catch (RuntimeException | AssertionError | VirtualMachineError crash) {
            errors.println("Crash: " + crash.toString().replace('\n', ' '));
            Arrays.stream(crash.getStackTrace())
                    .filter(frame -> frame.getModuleName() == null)
                    .limit(FRAMES_SHOWN)
                    .forEach(frame -> errors.println("\tat " + frame));
            return EXIT_CRASH;
        }
    }

    /** The first of the runs that these options ask for. */
    public Replication firstRun(List<String> arguments) {
        return replications(new LaunchOptions(arguments.toArray(String[]::new)), false).get(0);
    }

    private void run(LaunchOptions options) throws IOException {
        String record = options.text("--record", null);
        String csv = options.text("--csv", null);
        List<Replication> runs = replications(options, record != null);
        if (record != null && !runs.isEmpty()) {
            Files.writeString(Path.of(record), simulate.apply(runs.get(0)).toJson());
        } else if (csv != null) {
            // The file is touched only when every run has ended well.
            StringBuilder table = new StringBuilder();
            writeCsv(runs, table);
            Files.writeString(Path.of(csv), table);
        } else {
            writeCsv(runs, new PrintStream(System.out, true, StandardCharsets.UTF_8));
        }
    }

    private void writeCsv(List<Replication> runs, Appendable out) throws IOException {
        for (Replication run : runs) {
            simulate.apply(run).writeCsv(out, run == runs.get(0));
        }
    }

    private List<Replication> replications(LaunchOptions options, boolean reportsProgress) {
        Map<String, String> files = options.assignments("--data");
        files.keySet().forEach(id -> requireKnown(id, "data set", dataSets));
        DataFiles data = new DataFiles(
                Path.of(options.text("--data-folder", "data")),
                Values.convert(files, id -> id, file -> Path.of(file)));
        long first = options.natural("--seed", 1, Long.MAX_VALUE - Integer.MAX_VALUE);
        long count = options.natural("--seeds", 1, Integer.MAX_VALUE);
        Integer steps = options.ticks("--steps");
        Integer atMost = options.ticks("--at-most");
        List<Replication> runs = new ArrayList<>();
        for (Scenario chosen : chosen(options.text("--scenario", null))) {
            Scenario scenario = withSettings(chosen, options.assignments("--set"));
            for (long seed = first; seed < first + count; seed++) {
                runs.add(new Replication(scenario, seed, steps, atMost, data, reportsProgress));
            }
        }
        return runs;
    }

    private List<Scenario> chosen(String name) {
        if (name == null) {
            return scenarios;
        }
        String known = identifier(name, "scenario", Lists.map(scenarios, one -> one.name));
        return Lists.filter(scenarios, scenario -> scenario.name.equals(known));
    }

    private Scenario withSettings(Scenario scenario, Map<String, String> settings) {
        for (String typed : settings.keySet()) {
            String name = identifier(typed, "parameter", parameterTypes.keySet());
            String type = parameterTypes.get(name);
            String text = settings.get(typed);
            try {
                scenario = scenario.with(name, Scenario.parse(text, type));
            } catch (IllegalArgumentException unfit) {
                String size = type.contains("int") ? " An int has 32 bits in Java." : "";
                throw new InputError(
                        name + " takes a value of type " + type + ", not '" + text + "'." + size);
            }
        }
        return scenario;
    }

    /** The one known name that differs from it at most in case and punctuation. */
    private static String identifier(String typed, String kind, Collection<String> known) {
        String bare = typed.replaceAll("[ _?-]", "");
        List<String> alike =
                Lists.filter(known, name -> name.replaceAll("[ _?-]", "").equalsIgnoreCase(bare));
        String name = alike.size() == 1 ? alike.get(0) : typed;
        requireKnown(name, kind, known);
        return name;
    }

    private static void requireKnown(String name, String kind, Collection<String> known) {
        if (!known.contains(name)) {
            String choices = known.isEmpty() ? "none" : String.join(", ", known);
            throw new InputError(name + " is not a " + kind + ". There are: " + choices + ".");
        }
    }
}
