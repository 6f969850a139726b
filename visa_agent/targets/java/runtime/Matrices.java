package project.runtime;

import java.lang.reflect.Array;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Converts between a matrix, such as an int[][], and the list of its rows. */
public final class Matrices {
    private Matrices() {}

    public static <M> M of(Class<M> type, List<? extends List<?>> rows) {
        Class<?> rowType = type.getComponentType();
        Object[] matrix = (Object[]) Array.newInstance(rowType, rows.size());
        for (int row = 0; row < matrix.length; row++) {
            List<?> cells = rows.get(row);
            matrix[row] = Array.newInstance(rowType.getComponentType(), cells.size());
            for (int column = 0; column < cells.size(); column++) {
                Array.set(matrix[row], column, cells.get(column));
            }
        }
        return type.cast(matrix);
    }

    public static <T> ArrayList<ArrayList<T>> rows(Class<T> cell, Object[] matrix) {
        return Lists.map(Lists.range(matrix.length), index -> row(cell, matrix, index));
    }

    public static <T> ArrayList<T> row(Class<T> cell, Object[] matrix, int index) {
        Object row = Lists.at(Arrays.asList(matrix), index);
        return Lists.map(Lists.range(Array.getLength(row)), at -> cell.cast(Array.get(row, at)));
    }
}
