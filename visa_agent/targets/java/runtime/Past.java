package project.runtime;

import java.util.ArrayList;

/**
 * What a number has been at the end of each earlier tick. Each question is given the present value
 * too, and changes nothing. Undefined values are left out.
 */
public final class Past {
    private final ArrayList<Double> values = new ArrayList<>();
    private double total;
    private double least = Double.NaN;
    private double greatest = Double.NaN;

    public void note(double value) {
        if (Double.isFinite(value)) {
            total += value;
            least = runningMin(value);
            greatest = runningMax(value);
            values.add(value);
        }
    }

    public ArrayList<Double> history(double value) {
        return Lists.concat(values, Lists.filter(Lists.of(value), Double::isFinite));
    }

    public double runningSum(double value) {
        return Double.isFinite(value) ? total + value : total;
    }

    public double runningMean(double value) {
        return Calc.ratio(runningSum(value), values.size() + (Double.isFinite(value) ? 1 : 0));
    }

    public double runningMin(double value) {
        return Double.isFinite(value) && !(least <= value) ? value : least;
    }

    public double runningMax(double value) {
        return Double.isFinite(value) && !(greatest >= value) ? value : greatest;
    }

    public double firstValue(double value) {
        return values.isEmpty() ? lastValue(value) : values.get(0);
    }

    public double lastValue(double value) {
        if (Double.isFinite(value)) {
            return value;
        }
        return values.isEmpty() ? Double.NaN : values.get(values.size() - 1);
    }
}
