package project.runtime;

/** The model needs data or code that its spec names but does not contain. */
public final class MissingDependency extends RuntimeException {
    private static final long serialVersionUID = 1;

    public MissingDependency(String name, String reason) {
        super(name + " is missing: " + reason);
    }
}
