package project.runtime;

import java.util.List;

/** A fixed number of values of fixed types. */
public interface Tuple {
    List<Object> items();

    Tuple copy();
}
