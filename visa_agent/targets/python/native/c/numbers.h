/* Python's arithmetic, for the cases in which it raises nothing and 64 bits are enough. */

double sqrt(double), pow(double, double), fmod(double, double), floor(double), ceil(double), rint(double),
    atan2(double, double), copysign(double, double), fabs(double), exp(double), expm1(double), log(double),
    log1p(double), log2(double), log10(double), sin(double), cos(double), tan(double), asin(double),
    acos(double), atan(double), sinh(double), cosh(double), tanh(double), erf(double), erfc(double);

#define is_finite __builtin_isfinite

static inline Int int_add(Int a, Int b) { Int r; check(!__builtin_add_overflow(a, b, &r)); return r; }
static inline Int int_subtract(Int a, Int b) { Int r; check(!__builtin_sub_overflow(a, b, &r)); return r; }
static inline Int int_multiply(Int a, Int b) { Int r; check(!__builtin_mul_overflow(a, b, &r)); return r; }
static inline Int int_abs(Int a) { return a < 0 ? int_subtract(0, a) : a; }
static inline Int int_shift_left(Int a, Int b) { check(0 <= b && b < 63); return int_multiply(a, 1L << b); }
static inline Int int_shift_right(Int a, Int b) { check(0 <= b); return a >> (b < 63 ? b : 63); }

static inline Int int_floor_divide(Int a, Int b) {
    check(b && a != INT64_MIN);
    if (!((uint64_t)(a | b) >> 32)) return (uint32_t)a / (uint32_t)b;
    return a / b - (a % b && (a < 0) != (b < 0));
}

static inline Int int_modulo(Int a, Int b) {
    if (0 <= a && a < b) return a;
    return a - int_floor_divide(a, b) * b;
}

static Int int_power(Int base, Int exponent) {
    check(exponent >= 0);
    Int result = 1;
    for (; exponent; exponent >>= 1) {
        if (exponent & 1) result = int_multiply(result, base);
        if (exponent > 1) base = int_multiply(base, base);
    }
    return result;
}

/* Python compares and divides whole numbers exactly, however large. */
static inline double exact_float(Int a) { check((uint64_t)a + (1UL << 53) <= 1UL << 54); return a; }
static inline Int truncated(double a) { check(fabs(a) < 9e18); return a; }
static inline Int floored(double a) { Int whole = truncated(a); return whole - (a < whole); }
static inline Int ceiled(double a) { Int whole = truncated(a); return whole + (a > whole); }
static inline double float_divide(double a, double b) { check(b != 0); return a / b; }

static inline double float_modulo(double a, double b) {
    if (0 < a && a < b) return a;
    check(b != 0);
    double rest = fmod(a, b);
    return rest == 0 ? copysign(0, b) : (b < 0) != (rest < 0) ? rest + b : rest;
}

static double float_floor_divide(double a, double b) {
    check(b != 0);
    double rest = fmod(a, b), quotient = (a - rest) / b;
    if (rest != 0 && (b < 0) != (rest < 0)) quotient -= 1;
    if (quotient == 0) return copysign(0, a / b);
    double whole = floor(quotient);
    return quotient - whole > 0.5 ? whole + 1 : whole;
}

static inline double float_power(double a, double b) {
    double result = pow(a, b);
    check(is_finite(result) || !(a == 0 || (is_finite(a) && is_finite(b))));
    return result;
}

/* A function of `math` raises where it would make a NaN or an infinity. */
static inline double in_domain(double given, double result) {
    check(is_finite(result) || given != given || (result == result && !is_finite(given)));
    return result;
}

/* Inside a container a NaN equals itself only if it is the same object, which C cannot tell. */
static inline bool same_float(double a, double b) { check(a == a || b == b); return a == b; }
static inline double ordered(double a) { check(a == a); return a; }

/* The correctly rounded sum (Shewchuk 1997), or NaN if anything on the way is not finite. */
static double exact_sum(const double *values, Count count) {
    double parts[64];
    int used = 0;
    for (Count i = 0; i < count; i++) {
        double x = values[i];
        int kept = 0;
        for (int j = 0; j < used; j++) {
            double high = x + parts[j], share = high - x, low = (x - (high - share)) + (parts[j] - share);
            if (low != 0) parts[kept++] = low;
            x = high;
        }
        if (!is_finite(x) || kept == 63) return __builtin_nan("");
        used = kept;
        if (x != 0) parts[used++] = x;
    }
    double total = used ? parts[--used] : 0, low = 0;
    while (used && low == 0) {
        double before = total, part = parts[--used];
        total = before + part;
        low = part - (total - before);
    }
    /* What is left decides a sum that stands exactly half-way. */
    if (used && low != 0 && (low < 0) == (parts[used - 1] < 0) && (total + 2 * low) - total == 2 * low)
        total += 2 * low;
    return total;
}

/* The stream of `random.Random(seed).random`: the Mersenne Twister (Matsumoto and Nishimura 1998). */
enum { WORDS = 624, SHIFT = 397 };
typedef struct { double ready[WORDS / 2]; uint32_t state[WORDS]; int used; } Random;

static Random *new_random(Int seed) {
    Random *random = allocate(sizeof(Random), NUMBERS);
    uint32_t *state = random->state, key[2] = {int_abs(seed), int_abs(seed) >> 32}, length = key[1] ? 2 : 1;
    state[0] = 19650218;
    for (uint32_t i = 1; i < WORDS; i++) state[i] = 1812433253 * (state[i - 1] ^ state[i - 1] >> 30) + i;
    for (uint32_t round = 0, i = 1; round < 2 * WORDS - 1; round++) {
        uint32_t mixed = state[i - 1] ^ state[i - 1] >> 30, j = round % length;
        state[i] = round < WORDS ? (state[i] ^ mixed * 1664525) + key[j] + j : (state[i] ^ mixed * 1566083941) - i;
        if (++i == WORDS) state[0] = state[WORDS - 1], i = 1;
    }
    state[0] = 0x80000000;
    random->used = WORDS / 2;
    return random;
}

static inline uint32_t twisted(uint32_t word, uint32_t next, uint32_t far) {
    uint32_t joined = (word & 0x80000000) | (next & 0x7FFFFFFF);
    return far ^ joined >> 1 ^ (-(joined & 1) & 0x9908B0DF);
}

APART static void draw_more(Random *random) {
    uint32_t *state = random->state, words[WORDS];
    /* The loops are cut at multiples of four, so that the compiler makes them vector code. */
    for (int i = 0; i < 224; i++) state[i] = twisted(state[i], state[i + 1], state[i + SHIFT]);
    for (int i = 224; i < WORDS - SHIFT; i++) state[i] = twisted(state[i], state[i + 1], state[i + SHIFT]);
    for (int i = WORDS - SHIFT; i < WORDS - 1; i++) state[i] = twisted(state[i], state[i + 1], state[i + SHIFT - WORDS]);
    state[WORDS - 1] = twisted(state[WORDS - 1], state[0], state[SHIFT - 1]);
    for (int i = 0; i < WORDS; i++) {
        uint32_t word = state[i] ^ state[i] >> 11;
        word ^= word << 7 & 0x9D2C5680;
        word ^= word << 15 & 0xEFC60000;
        words[i] = word ^ word >> 18;
    }
    for (int i = 0; i < WORDS / 2; i++)
        random->ready[i] = ((int32_t)(words[2 * i] >> 5) * 67108864.0 + (int32_t)(words[2 * i + 1] >> 6)) * 0x1p-53;
    random->used = 0;
}

static inline double next_random(Random *random) {
    if (RARELY(random->used == WORDS / 2)) draw_more(random);
    return random->ready[random->used++];
}
