import com.sun.source.tree.CompilationUnitTree;
import com.sun.source.util.JavacTask;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import javax.tools.Diagnostic;
import javax.tools.DiagnosticCollector;
import javax.tools.JavaCompiler;
import javax.tools.JavaFileObject;
import javax.tools.StandardJavaFileManager;
import javax.tools.ToolProvider;

/**
 * Compiles sources into classes.jar, and writes to report.tsv their errors and what they touch.
 * None of their code runs. Arguments: javac's options, then "--", then the files.
 */
public final class Inspector {
    private static final Path CLASSES = Path.of("classes");
    private static final Path JAR = Path.of("classes.jar");

    private Inspector() {}

    public static void main(String[] arguments) throws IOException {
        List<String> given = List.of(arguments);
        int divide = given.indexOf("--");
        List<String> sources = given.subList(divide + 1, given.size());
        try (PrintWriter report = new PrintWriter("report.tsv", StandardCharsets.UTF_8)) {
            if (compile(given.subList(0, divide), sources, report)) {
                pack();
            }
        }
    }

    private static boolean compile(List<String> options, List<String> sources, PrintWriter report)
            throws IOException {
        JavaCompiler javac = ToolProvider.getSystemJavaCompiler();
        DiagnosticCollector<JavaFileObject> remarks = new DiagnosticCollector<>();
        StandardJavaFileManager files =
                javac.getStandardFileManager(remarks, Locale.ROOT, StandardCharsets.UTF_8);
        Files.createDirectories(CLASSES);
        JavacTask task = (JavacTask) javac.getTask(
                null, files, remarks, options, null, files.getJavaFileObjectsFromStrings(sources));
        Iterable<? extends CompilationUnitTree> units = task.parse();
        if (errors(remarks).isEmpty()) {
            task.analyze();
            // Generating classes rewrites the trees, so they are read first.
            units.forEach(unit -> new UseScanner(task, unit, report).scan(unit, null));
        }
        if (errors(remarks).isEmpty()) {
            task.generate();
        }
        for (Diagnostic<? extends JavaFileObject> error : errors(remarks)) {
            String file = error.getSource() == null ? "" : error.getSource().getName();
            write(report, file, error.getLineNumber(), "error", error.getMessage(Locale.ROOT));
        }
        return errors(remarks).isEmpty();
    }

    static void write(PrintWriter report, Object... fields) {
        Stream<String> cells = Stream.of(fields).map(one -> one.toString().replaceAll("\\s+", " "));
        report.print(String.join("\t", cells.toList()) + "\n");
    }

    private static List<Diagnostic<? extends JavaFileObject>> errors(
            DiagnosticCollector<JavaFileObject> remarks) {
        return remarks.getDiagnostics().stream()
                .filter(remark -> remark.getKind() == Diagnostic.Kind.ERROR)
                .toList();
    }

    private static void pack() throws IOException {
        try (ZipOutputStream jar = new ZipOutputStream(Files.newOutputStream(JAR));
                Stream<Path> paths = Files.walk(CLASSES)) {
            for (Path path : paths.filter(Files::isRegularFile).sorted().toList()) {
                jar.putNextEntry(new ZipEntry(CLASSES.relativize(path).toString()));
                Files.copy(path, jar);
            }
        }
    }
}
