package project.runtime;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.DoubleSupplier;

/**
 * Every random number of a run. The stream is SplitMix64 (Steele, Lea and Flood 2014), spelled out
 * so that no JDK release can change it. With java.util.Random, seeds 1, 2 and 3 would begin alike.
 */
public final class Draws {
    private final DoubleSupplier stream;
    private long state;

    public Draws(long seed) {
        state = mix(seed);
        stream = this::splitMix;
    }

    /** From a toolkit's stream of numbers, each at least 0 and below 1. */
    public Draws(DoubleSupplier stream) {
        this.stream = stream;
    }

    private static long mix(long bits) {
        bits = (bits ^ (bits >>> 30)) * 0xbf58476d1ce4e5b9L;
        bits = (bits ^ (bits >>> 27)) * 0x94d049bb133111ebL;
        return bits ^ (bits >>> 31);
    }

    private double next() {
        return stream.getAsDouble();
    }

    private double splitMix() {
        state += 0x9e3779b97f4a7c15L;
        return (mix(state) >>> 11) * 0x1.0p-53;
    }

    public double uniform(double low, double high) {
        return low + (high - low) * next();
    }

    /** One of 0 to count - 1; 0 when count is 0. */
    public int below(int count) {
        return (int) (next() * count);
    }

    /** One of low to high, both included. */
    public int integer(int low, int high) {
        if (high < low) {
            throw new IllegalArgumentException("no integer lies between " + low + " and " + high);
        }
        return (int) (low + (long) (next() * (high + 1L - low)));
    }

    public boolean chance(double probability) {
        return next() < probability;
    }

    public double normal(double mean, double sd) {
        double radius = Math.sqrt(-2 * StrictMath.log(1 - next()));
        return mean + sd * radius * StrictMath.cos(2 * Math.PI * next());
    }

    public double lognormal(double mu, double sigma) {
        return StrictMath.exp(normal(mu, sigma));
    }

    public double exponential(double mean) {
        return -mean * StrictMath.log(1 - next());
    }

    public double triangular(double low, double mode, double high) {
        double span = high - low;
        double point = next() * span;
        if (point < mode - low) {
            return low + Math.sqrt(point * (mode - low));
        }
        return high - Math.sqrt((span - point) * (high - mode));
    }

    /** Marsaglia and Tsang (2000). */
    public double gamma(double shape, double scale) {
        if (!(shape > 0)) {
            throw new IllegalArgumentException(
                    "a gamma distribution needs a positive shape, not " + shape);
        }
        if (shape < 1) {
            return gamma(shape + 1, scale) * StrictMath.pow(1 - next(), 1 / shape);
        }
        double shifted = shape - 1.0 / 3;
        while (true) {
            double normal = normal(0, 1);
            double root = 1 + normal / Math.sqrt(9 * shifted);
            if (root > 0) {
                double cube = root * root * root;
                double bound = 0.5 * normal * normal + shifted * (1 - cube + StrictMath.log(cube));
                if (StrictMath.log(1 - next()) < bound) {
                    return shifted * cube * scale;
                }
            }
        }
    }

    public double beta(double alpha, double beta) {
        double first = gamma(alpha, 1);
        return first / (first + gamma(beta, 1));
    }

    public int binomial(int trials, double probability) {
        int successes = 0;
        // Halve large cases at a middle order statistic (Devroye 1986, X.4).
        while (trials > 32 && probability > 0 && probability < 1) {
            int rank = trials / 2;
            double point = beta(rank, trials - rank + 1);
            if (point < probability) {
                successes += rank;
                trials -= rank;
                probability = (probability - point) / (1 - point);
            } else {
                trials = rank - 1;
                probability /= point;
            }
        }
        for (int trial = 0; trial < trials; trial++) {
            if (chance(probability)) {
                successes++;
            }
        }
        return successes;
    }

    public int poisson(double mean) {
        int events = 0;
        // Jump over most events of a large mean at once (Devroye 1986, X.3).
        while (mean > 32) {
            int jump = Calc.floor(0.875 * mean);
            double elapsed = gamma(jump, 1);
            if (elapsed >= mean) {
                return Math.addExact(events, binomial(jump - 1, mean / elapsed));
            }
            events = Math.addExact(events, jump);
            mean -= elapsed;
        }
        for (double elapsed = exponential(1); elapsed < mean; elapsed += exponential(1)) {
            events++;
        }
        return events;
    }

    public <T> T choice(List<T> items) {
        if (items.isEmpty()) {
            throw new IllegalArgumentException("cannot choose from an empty list");
        }
        return items.get(below(items.size()));
    }

    public <T> T weightedChoice(List<T> items, List<? extends Number> weights) {
        double total = Calc.sum(weights);
        if (items.size() != weights.size() || !(total > 0) || Calc.least(weights) < 0) {
            throw new IllegalArgumentException(
                    "each item needs a weight of 0 or more, and one must be positive");
        }
        double remaining = next() * total;
        int chosen = 0;
        for (int index = 0; index < items.size() && remaining >= 0; index++) {
            double weight = weights.get(index).doubleValue();
            if (weight > 0) {
                chosen = index;
                remaining -= weight;
            }
        }
        return items.get(chosen);
    }

    /** That many different items in random order, or all of them if there are fewer. */
    public <T> ArrayList<T> sample(List<T> items, int count) {
        ArrayList<T> pool = new ArrayList<>(items);
        int wanted = Math.max(0, Math.min(count, pool.size()));
        for (int index = 0; index < wanted; index++) {
            Collections.swap(pool, index, index + below(pool.size() - index));
        }
        pool.subList(wanted, pool.size()).clear();
        return pool;
    }

    public <T> ArrayList<T> shuffled(List<T> items) {
        return sample(items, items.size());
    }

    <T> T choiceOrNull(List<T> items) {
        return items.isEmpty() ? null : choice(items);
    }
}
