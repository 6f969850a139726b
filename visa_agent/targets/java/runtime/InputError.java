package project.runtime;

/** An option, a setting or a data file cannot be used. */
public final class InputError extends RuntimeException {
    private static final long serialVersionUID = 1;

    public InputError(String message) {
        super(message);
    }
}
