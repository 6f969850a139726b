package project.runtime;

import java.util.Arrays;
import java.util.ArrayList;
import java.util.List;

/** Arithmetic in which an undefined result is NaN, and an overflow is an error. */
public final class Calc {
    private Calc() {}

    public static double ratio(double numerator, double denominator) {
        return denominator == 0 ? Double.NaN : numerator / denominator;
    }

    public static double log(double value) {
        return value > 0 ? Math.log(value) : Double.NaN;
    }

    /** The remainder with the divisor's sign, which % does not give for negative values. */
    public static double mod(double value, double divisor) {
        double remainder = value % divisor;
        return remainder != 0 && (remainder < 0) != (divisor < 0) ? remainder + divisor : remainder;
    }

    public static double floorDiv(double value, double divisor) {
        return Math.rint((value - mod(value, divisor)) / divisor);
    }

    public static long power(long base, int exponent) {
        long result = 1;
        for (int factor = 0; factor < exponent; factor++) {
            result = Math.multiplyExact(result, base);
        }
        return result;
    }

    public static double clamp(double value, double low, double high) {
        return Math.max(low, Math.min(high, value));
    }

    public static int clamp(int value, int low, int high) {
        return Math.max(low, Math.min(high, value));
    }

    /** Drops the fraction. A cast would turn NaN into 0. */
    public static long whole(double value) {
        if (!(Math.abs(value) < 0x1.0p63)) {
            throw new ArithmeticException(value + " cannot be made a whole number");
        }
        return (long) value;
    }

    public static int floor(double value) {
        return Math.toIntExact(whole(Math.floor(value)));
    }

    public static int ceil(double value) {
        return Math.toIntExact(whole(Math.ceil(value)));
    }

    /** Halves go up. */
    public static int round(double value) {
        return floor(nearest(value));
    }

    public static double nearest(double value) {
        double below = Math.floor(value);
        return value - below >= 0.5 ? below + 1 : below;
    }

    public static double sum(List<? extends Number> values) {
        double total = 0;
        for (Number value : values) {
            total += value.doubleValue();
        }
        return total;
    }

    public static long wholeSum(List<? extends Number> values) {
        long total = 0;
        for (Number value : values) {
            total = Math.addExact(total, value.longValue());
        }
        return total;
    }

    public static ArrayList<Double> cumsum(List<? extends Number> values) {
        ArrayList<Double> totals = new ArrayList<>();
        double total = 0;
        for (Number value : values) {
            total += value.doubleValue();
            totals.add(total);
        }
        return totals;
    }

    public static double mean(List<? extends Number> values) {
        return ratio(compensatedSum(doubles(values)), values.size());
    }

    /** The sample standard deviation. */
    public static double sd(List<? extends Number> values) {
        if (values.size() < 2) {
            return Double.NaN;
        }
        double centre = mean(values);
        double[] squares = doubles(values);
        Arrays.setAll(squares, i -> (squares[i] - centre) * (squares[i] - centre));
        return Math.sqrt(compensatedSum(squares) / (squares.length - 1));
    }

    /** Interpolates linearly between order statistics. */
    public static double quantile(List<? extends Number> values, double share) {
        if (values.isEmpty() || !(share >= 0 && share <= 1)) {
            return Double.NaN;
        }
        double[] ordered = doubles(values);
        Arrays.sort(ordered);
        double position = share * (ordered.length - 1);
        double below = ordered[floor(position)];
        return below + (ordered[ceil(position)] - below) * (position % 1);
    }

    public static double median(List<? extends Number> values) {
        return quantile(values, 0.5);
    }

    public static double least(List<? extends Number> values) {
        return Arrays.stream(doubles(values)).reduce((a, b) -> b < a ? b : a).orElse(Double.NaN);
    }

    public static double greatest(List<? extends Number> values) {
        return Arrays.stream(doubles(values)).reduce((a, b) -> b > a ? b : a).orElse(Double.NaN);
    }

    public static double gini(List<? extends Number> values) {
        double[] ranked = doubles(values);
        double total = compensatedSum(ranked);
        Arrays.sort(ranked);
        Arrays.setAll(ranked, rank -> (2.0 * rank + 1 - ranked.length) * ranked[rank]);
        return ratio(compensatedSum(ranked), ranked.length * total);
    }

    private static double compensatedSum(double[] values) {
        return Arrays.stream(values).sum();
    }

    private static double[] doubles(List<? extends Number> values) {
        return values.stream().mapToDouble(Number::doubleValue).toArray();
    }
}
