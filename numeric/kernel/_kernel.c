/* mlpade's optional extension: the generated kernels, in a loop over points. kernels.py calls it.
 *
 * A point that is outside a kernel's range, or whose digits it cannot vouch for, gets NaN.
 * The mathematics is all in kernel.h, which setup.py prints from numeric/kernel/.
 */

/* A kernel has long chains of operations, which GCC interleaves only if it is asked to.
 * And its memset is far slower than a short loop. */
#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 12
#pragma GCC optimize("schedule-insns", "sched-pressure", "no-tree-loop-distribute-patterns")
#endif

#include <Python.h>

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* What kernel.h needs. */

#ifdef __GNUC__
#define INLINE static inline __attribute__((always_inline))
#else
#define INLINE static inline
#endif

#define FOR_PLAIN
/* On Windows, GCC does not align the stack for the vectors that it keeps there (GCC bug 54412). */
#if (defined(_WIN32) || defined(__CYGWIN__)) && !defined(__clang__)
#elif defined(__GNUC__) && defined(__x86_64__)
#define FOR_AVX2 __attribute__((target("avx2,fma")))
#define FOR_AVX512 __attribute__((target("avx512f,avx512dq,avx512vl,fma")))
#endif

enum {
    BLOCK = 64,
    PLAN_BYTES = 20 * 1024,
    GIVEN = 7,    /* alpha, beta, gamma, E(0), and up to three choices */
    RESULTS = 11, /* at most five complex numbers, and the doubt */
};

#define CHOOSE const double *x, double *given, double attempt
#define PREPARE_OF void *restrict memory, const double *restrict given
#define AT_OF const void *memory, const double *x, double *results
#define BLOCK_OF \
    const void *restrict memory, const double *restrict x, const double *restrict given, \
        int eights, double(*restrict results)[BLOCK]
#define CLOSED_OF int form, int eights, double(*restrict x)[BLOCK], double(*restrict found)[BLOCK]

typedef struct {
    int (*choose)(CHOOSE); /* fills in the choices, or gives 0 for a point that it does not serve */
    void (*prepare)(PREPARE_OF);
    void (*at)(AT_OF);
    void (*block)(BLOCK_OF); /* or NULL */
    int attempts, count;     /* the last of `count` results is the doubt */
} Kernel;

/* The sum with 2^52 holds a whole number in its last bits. */
INLINE double power_of_two(double k)
{
    double y = k + (0x1p52 + 1023);
    uint64_t bits;
    memcpy(&bits, &y, sizeof y);
    bits <<= 52;
    memcpy(&y, &bits, sizeof y);
    return y;
}

INLINE double exponent_of(double y)
{
    uint64_t bits;
    memcpy(&bits, &y, sizeof y);
    bits = bits >> 52 | 0x4330000000000000;
    memcpy(&y, &bits, sizeof y);
    return y - (0x1p52 + 1023);
}

#include "kernel.h"

static const Kernel *const *kernels = KERNELS_PLAIN;
static void (*closed_block)(CLOSED_OF) = closed_block_PLAIN;

/* Releasing the GIL costs about as much as two points, so a short call keeps it. */
enum { MANY = 64 };
/* Enough for the regions of one call, or the rounded saddles of a moderate gamma. */
enum { PLANS = 16 };

/* An argument: `width` doubles for each point, or with a step of 0 for all. */
typedef struct {
    const double *values;
    Py_ssize_t step;
} Column;

typedef struct {
    Column z, given[4];
    double *out; /* `rows` rows of n values: E or its logarithm, and then derivatives */
    Py_ssize_t n;
    int width, rows, has_gamma, is_logarithm;
} Job;

/* The most recent plans. Their memory is taken as they are needed. */
typedef struct {
    struct {
        const Kernel *kernel;
        double given[GIVEN];
        char *memory;
    } slots[PLANS];
    int used, last;
    char first[PLAN_BYTES + 64];
} Plans;

INLINE void *aligned(char *memory)
{
    return memory + (-(uintptr_t)memory & 63);
}

INLINE int agree(const double *a, const double *b, int count)
{
    int is_same = 1;
    for (int k = 0; k < count; k++) {
        is_same &= a[k] == b[k];
    }
    return is_same;
}

static const void *plan_for(Plans *plans, const Kernel *kernel, const double *given)
{
    int k = plans->last;
    /* With new parameters no old plan is of use. */
    if (plans->used && !agree(plans->slots[k].given, given, 3)) {
        for (k = 0; k < plans->used; k++) {
            plans->slots[k].kernel = NULL;
        }
    }
    for (k = 0; k < plans->used && plans->slots[k].kernel; k++) {
        if (plans->slots[k].kernel == kernel && agree(plans->slots[k].given, given, GIVEN)) {
            return aligned(plans->slots[k].memory);
        }
    }
    if (k == plans->used) {
        char *memory = k == 0 ? plans->first : k < PLANS ? malloc(sizeof plans->first) : NULL;
        if (memory) {
            plans->slots[plans->used++].memory = memory;
        } else {
            k = (plans->last + 1) % plans->used;
        }
    }
    plans->last = k;
    plans->slots[k].kernel = kernel;
    memcpy(plans->slots[k].given, given, GIVEN * sizeof *given);
    kernel->prepare(aligned(plans->slots[k].memory), given);
    return aligned(plans->slots[k].memory);
}

/* Family 0 is for gamma = 1, family 1 for any gamma, and family 2 also for branch points. */
INLINE const Kernel *kernel_for(int family, int width, int has_slopes)
{
    return kernels[4 * family + 2 * (width - 1) + has_slopes];
}

INLINE double modulus(const double *value, int width)
{
    return width == 1 ? fabs(value[0]) : fmax(fabs(value[0]), fabs(value[1]));
}

/* Next to a zero of E, the error is judged by the slope. Only an overflow may be infinite. */
INLINE int is_vouched(const double *found, int count, const double *x, int width, int has_slopes)
{
    double doubt = found[count - 1], scale = modulus(found, width);
    for (int k = 0; k < (has_slopes ? count - 1 : width); k++) {
        if (isnan(found[k]) || (k >= width && isinf(found[k]) && isfinite(scale))) {
            return 0;
        }
    }
    if (has_slopes && modulus(x, width) <= FARTHEST_SLOPE) {
        scale = fmax(scale, modulus(x, width) * modulus(found + width, width));
    }
    return doubt <= scale && (doubt < INFINITY || isinf(modulus(found, width)));
}

/* The results at x, with `width` doubles each. Returns whether it can vouch for them. */
static int by_family(int family, const Job *job, Plans *plans, const double *x, int width,
                     double *given, double *found)
{
    int is_gradient = job->rows > 1;
    if (is_gradient && modulus(x, width) > FARTHEST_SLOPE) {
        return 0;
    }
    for (int has_slopes = is_gradient; has_slopes <= !job->is_logarithm; has_slopes++) {
        const Kernel *kernel = kernel_for(family, width, has_slopes);
        for (int attempt = 0; attempt < kernel->attempts; attempt++) {
            if (!kernel->choose(x, given, attempt)) {
                return 0;
            }
            kernel->at(plan_for(plans, kernel, given), x, found);
            if (job->is_logarithm ? !isnan(found[0] = found[1])
                                  : is_vouched(found, kernel->count, x, width, has_slopes)) {
                return 1;
            }
        }
    }
    return 0;
}

INLINE int point(const Job *job, Plans *plans, const double *x, int width, double *given,
                 double *found)
{
    return by_family(job->has_gamma, job, plans, x, width, given, found) ||
           (job->has_gamma && by_family(2, job, plans, x, width, given, found));
}

INLINE void read_parameters(const Job *job, Py_ssize_t i, double *given)
{
    for (int k = 0; k < GIVEN; k++) {
        given[k] = k < 4 ? job->given[k].values[i * job->given[k].step] : 0;
    }
}

/* The number of the closed form for a real x, or -1. That for a complex x is the next. */
INLINE int closed_form_for(const Job *job, const double *given)
{
    int is_value = job->rows == 1 && !job->is_logarithm && given[2] == 1;
    for (int k = 0; is_value && k < (int)(sizeof CLOSED_ORDERS / sizeof *CLOSED_ORDERS); k++) {
        if (agree(CLOSED_ORDERS[k], given, 2)) {
            return 2 * k;
        }
    }
    return -1;
}

INLINE int is_complex_step(double x_re, double x_im)
{
    return (fabs(x_im) <= 1e-8 * fabs(x_re)) | (fabs(x_im) <= 1e-8);
}

/* Give E a tiny imaginary part that has digits of its own. methods.py says why, and how. */
static int take_complex_step(const Job *job, Plans *plans, const double *x, double *given,
                             double *found)
{
    Job gradient = *job;
    double real[RESULTS], unit = fmax(fabs(x[0]), 1);
    gradient.rows = 4;
    if (!is_complex_step(x[0], x[1])) {
        return 1;
    }
    if (!point(&gradient, plans, x, 1, given, real)) {
        return 0;
    }
    double linear = x[1] * real[1], scale = fmax(fabs(real[0]), fabs(x[0] * real[1]));
    if (fabs(found[1] - linear) <= (fabs(x[1]) <= 1e-13 * unit ? 1e-6 : 1e-13) * scale) {
        found[1] = linear;
    }
    return 1;
}

/* Store the results of point i. Returns 1 if they are NaN, though z is not. */
static int store_point(const Job *job, Plans *plans, Py_ssize_t i)
{
    const double *z = job->z.values + i * job->z.step;
    double x[2] = {-z[0], job->width == 2 ? -z[1] : 0}, given[GIVEN], found[RESULTS];
    int width = x[1] == 0 ? 1 : 2, is_sure = 1;
    read_parameters(job, i, given);
    int form = closed_form_for(job, given);
    Pair closed = form < 0 ? pair(NAN, NAN) : closed_at(form + width - 1, x[0], x[1]);
    if (!isnan(closed.high) && !isnan(closed.low)) {
        found[0] = closed.high, found[1] = closed.low;
        is_sure = width == 1 || take_complex_step(job, plans, x, given, found);
    } else if (job->is_logarithm && !job->has_gamma) {
        found[0] = real_plain_value_log_of_growth(x[0], given[0], given[1]);
        is_sure = real_plain_value_serves(x[0], given[0], given[1], given[2]) && !isnan(found[0]);
    } else {
        is_sure = point(job, plans, x, width, given, found) &&
                  (width == 1 || take_complex_step(job, plans, x, given, found));
    }
    for (int row = 0; row < job->rows; row++) {
        for (int part = 0; part < job->width; part++) {
            double value = !is_sure ? NAN : part < width ? found[row * width + part] : 0;
            /* The first derivative is in x = -z. */
            job->out[(row * job->n + i) * job->width + part] = row == 1 ? 0 - value : value;
        }
    }
    return !is_sure && !isnan(x[0]) && !isnan(x[1]);
}

/* The same for up to BLOCK real points with the same parameters, by the plan of the middle one. */
static Py_ssize_t store_block(const Job *job, Plans *plans, Py_ssize_t start, int count)
{
    const Kernel *kernel = kernel_for(job->has_gamma, 1, job->rows > 1);
    double x[BLOCK], given[GIVEN], found[RESULTS][BLOCK], *out = job->out + start;
    read_parameters(job, start, given);
    int eights = (count + 7) / 8;
    for (int i = 0; i < 8 * eights; i++) {
        x[i] = i < count ? -job->z.values[start + i] : 0;
    }
    int is_block = kernel->block && kernel->choose(x + count / 2, given, 0);
    if (is_block) {
        kernel->block(plan_for(plans, kernel, given), x, given, eights, found);
    }
    Py_ssize_t unsure = 0;
    for (int i = 0; i < count; i++) {
        int is_sure = is_block && found[kernel->count - 1][i] <= fabs(found[0][i]);
        if (is_sure && job->rows > 1) {
            is_sure = fabs(x[i]) <= FARTHEST_SLOPE &&
                      isfinite(found[1][i] + found[2][i] + found[3][i]);
            for (int row = 1; row < job->rows; row++) {
                out[row * job->n + i] = row == 1 ? -found[row][i] : found[row][i];
            }
        }
        if (is_sure) {
            out[i] = found[0][i];
        } else {
            unsure += store_point(job, plans, start + i);
        }
    }
    return unsure;
}

/* The same by a closed form. */
static Py_ssize_t store_closed(const Job *job, Plans *plans, Py_ssize_t start, int count, int form)
{
    const int width = job->width, eights = (count + 7) / 8;
    const double *z = job->z.values + start * width;
    double x[2][BLOCK], found[2][BLOCK], *out = job->out + start * width;
    for (int i = 0; i < 8 * eights; i++) {
        x[0][i] = i < count ? -z[i * width] : 1;
        x[1][i] = i < count ? -z[i * width + width - 1] : 1;
    }
    closed_block(form + width - 1, eights, x, found);
    Py_ssize_t unsure = 0;
    for (int i = 0; i < count; i++) {
        int is_step = width == 2 && x[1][i] != 0 && is_complex_step(x[0][i], x[1][i]);
        if (is_step || isnan(found[0][i] + found[1][i])) {
            unsure += store_point(job, plans, start + i);
        } else {
            out[i * width + width - 1] = x[1][i] == 0 ? 0 : found[1][i];
            out[i * width] = found[0][i];
        }
    }
    return unsure;
}

/* Returns the number of points that were left as NaN, though their z is not. */
static Py_ssize_t run(const Job *job)
{
    Plans plans;
    plans.used = plans.last = 0;
    int is_shared = job->z.step && !job->is_logarithm;
    for (int k = 0; k < 4; k++) {
        is_shared = is_shared && !job->given[k].step;
    }
    Py_ssize_t unsure = 0, i = 0;
    int form = -1;
    if (is_shared) {
        double given[GIVEN];
        read_parameters(job, 0, given);
        form = closed_form_for(job, given);
    }
    /* If enough points share their parameters, a whole block is faster than they are singly. */
    for (; is_shared && (job->width == 1 || form >= 0) && job->n - i > 4; i += BLOCK) {
        int count = job->n - i < BLOCK ? (int)(job->n - i) : BLOCK;
        unsure += form < 0 ? store_block(job, &plans, i, count)
                           : store_closed(job, &plans, i, count, form);
    }
    for (; i < job->n; i++) {
        unsure += store_point(job, &plans, i);
    }
    while (plans.used > 1) {
        free(plans.slots[--plans.used].memory);
    }
    return unsure;
}

/* Newton's method for E(-x) = y, as in inverse.py. `columns` are y, alpha, beta, E(0), the scale
 * and the start, for at most SOME points. Returns the number that it left as NaN. */
enum { SOME = 256 };
static Py_ssize_t invert_some(const Column *columns, Py_ssize_t start, int count, double *out)
{
    enum { Y, ALPHA, BETA, ORIGIN, SCALE, START, MOST_STEPS = 12 };
    /* A last step of this size leaves its square, times a curvature of at most about 30. */
    const double nudge = 1e-7, last_step = 4e-8, one = 1;
    double given[START + 1][2 * SOME], z[2 * SOME], values[2 * SOME];
    int places[SOME], open = 0, left = count;
    for (int i = 0; i < count; i++) {
        for (int k = 0; k <= START; k++) {
            given[k][2 * open] = given[k][2 * open + 1] =
                columns[k].values[(start + i) * columns[k].step];
        }
        const int j = 2 * open;
        int is_monotone = given[ALPHA][j] > 0 && given[ALPHA][j] <= fmin(1, given[BETA][j]);
        places[open] = i;
        out[start + i] = NAN;
        if (is_monotone && given[Y][j] > 1e-290 && given[Y][j] < given[ORIGIN][j]) {
            /* Next to x = 0 the start is already better than the function's rounding allows. */
            if (given[START][j] > 1e-8 * given[SCALE][j]) {
                open++;
            } else {
                out[start + i] = -given[START][j], left--;
            }
        }
    }
    Job job = {.z = {z, 1}, .out = values, .width = 1, .rows = 1};
    job.given[0] = (Column){given[ALPHA], columns[ALPHA].step};
    job.given[1] = (Column){given[BETA], columns[BETA].step};
    job.given[2] = (Column){&one, 0};
    job.given[3] = (Column){given[ORIGIN], columns[ORIGIN].step};
    for (int steps = 0; open && steps < MOST_STEPS; steps++) {
        job.n = 2 * open;
        for (int j = 0; j < job.n; j += 2) {
            z[j] = -given[START][j];
            z[j + 1] = z[j] - nudge * (given[START][j] + given[SCALE][j]);
        }
        run(&job);
        open = 0;
        for (int j = 0; j < job.n; j += 2) {
            double fall = 2 * (values[j] - values[j + 1]) / (values[j] + values[j + 1]);
            double step = nudge * log(values[j] / given[Y][j]) / fall;
            double x = given[START][j];
            x += (x + given[SCALE][j]) * expm1(step > 5 ? 5 : step);
            if (fabs(step) <= last_step && fall > 0) {
                out[start + places[j / 2]] = -x, left--;
            } else if (x > 0) {
                given[START][j] = x;
                for (int k = 0; k <= START; k++) {
                    given[k][2 * open] = given[k][2 * open + 1] = given[k][j];
                }
                places[open++] = places[j / 2];
            }
        }
    }
    return left;
}

/* The widest instructions that the processor has, and that `limit` allows. */
static const char *choose_instructions(const char *limit)
{
#ifdef FOR_AVX2
    if (strcmp(limit, "plain") && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        int is_wide = strcmp(limit, "avx2") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512vl");
        kernels = is_wide ? KERNELS_AVX512 : KERNELS_AVX2;
        closed_block = is_wide ? closed_block_AVX512 : closed_block_AVX2;
        return is_wide ? "AVX-512" : "AVX2";
    }
#endif
    (void)limit;
    return "plain C";
}

/* Get the memory of a contiguous array. Returns the doubles in each entry, or 0 with an error. */
static int width_of(PyObject *array, Py_buffer *view, int flags)
{
    if (PyObject_GetBuffer(array, view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | flags) < 0) {
        return 0;
    }
    int width = !strcmp(view->format, "d") ? 1 : !strcmp(view->format, "Zd") ? 2 : 0;
    if (!width) {
        PyBuffer_Release(view);
        PyErr_SetString(PyExc_TypeError, "the kernel takes aligned arrays of doubles");
    }
    return width;
}

/* The rows of one point, from the two parts of z, alpha, beta, gamma and E(0). */
static void at_point(const double *numbers, int width, int rows, int is_logarithm, double *out)
{
    Job job = {.z = {numbers, 0}, .out = out, .n = 1, .width = width, .rows = rows};
    for (int k = 0; k < 4; k++) {
        job.given[k] = (Column){&numbers[2 + k], 0};
    }
    job.has_gamma = numbers[4] != 1 || rows == 5;
    job.is_logarithm = is_logarithm;
    run(&job);
}

/* For compiled callers, who need no GIL: E(z) or NaN goes after the six numbers. */
static void value_in_place(double *numbers)
{
    at_point(numbers, 2, 1, 0, numbers + 6);
}

/* A Python function from z, alpha, beta and gamma to E(z), by every method. */
static PyObject *fallback;

static int raise_now(void *exception)
{
    PyErr_SetObject((PyObject *)Py_TYPE((PyObject *)exception), exception);
    Py_DECREF((PyObject *)exception);
    return -1;
}

/* The same by `fallback`. Compiled code cannot take an exception, such as that of Ctrl-C. So the
 * call is made again, and the exception is raised when Python next runs. */
static void value_by_python(double *numbers)
{
    enum { ATTEMPTS = 8 }; /* an error that comes so often is no interrupt */
    PyGILState_STATE state = PyGILState_Ensure();
    PyObject *value = NULL, *exception = NULL, *type, *traceback;
    for (int attempt = 0; attempt < ATTEMPTS && !value; attempt++) {
        value = PyObject_CallFunction(fallback, "ddddd", numbers[0], numbers[1], numbers[2],
                                      numbers[3], numbers[4]);
        if (!value) {
            Py_CLEAR(exception);
            PyErr_Fetch(&type, &exception, &traceback);
            PyErr_NormalizeException(&type, &exception, &traceback);
            Py_XDECREF(type);
            Py_XDECREF(traceback);
        }
    }
    numbers[6] = value ? PyComplex_RealAsDouble(value) : NAN;
    numbers[7] = value ? PyComplex_ImagAsDouble(value) : NAN;
    Py_XDECREF(value);
    if (exception && Py_AddPendingCall(raise_now, exception)) {
        Py_DECREF(exception); /* the queue is full of others */
    }
    PyGILState_Release(state);
}

static PyObject *number_of(const double *value, int width)
{
    return width == 2 ? PyComplex_FromDoubles(value[0], value[1]) : PyFloat_FromDouble(value[0]);
}

static PyObject *at(PyObject *module, PyObject *const *arguments, Py_ssize_t count)
{
    (void)module;
    long rows = count == 6 ? PyLong_AsLong(arguments[5]) : count == 5 ? 1 : -1;
    int width = count && PyComplex_Check(arguments[0]) ? 2 : 1;
    if (!(rows == 1 || rows == 4 || rows == 5 || (rows == 0 && width == 1))) {
        PyErr_SetString(PyExc_TypeError, "give z, alpha, beta, gamma, origin and perhaps rows");
        return NULL;
    }
    double numbers[6], result[RESULTS];
    numbers[0] = width == 2 ? PyComplex_RealAsDouble(arguments[0]) : PyFloat_AsDouble(arguments[0]);
    numbers[1] = width == 2 ? PyComplex_ImagAsDouble(arguments[0]) : 0;
    for (int k = 1; k < 5; k++) {
        numbers[1 + k] = PyFloat_AsDouble(arguments[k]);
    }
    if (PyErr_Occurred()) {
        return NULL;
    }
    at_point(numbers, width, rows ? (int)rows : 1, !rows, result);
    if (rows <= 1) {
        return number_of(result, width);
    }
    PyObject *tuple = PyTuple_New(rows);
    for (long row = 0; tuple && row < rows; row++) {
        PyObject *number = number_of(result + row * width, width);
        if (!number || PyTuple_SetItem(tuple, row, number)) {
            Py_CLEAR(tuple);
        }
    }
    return tuple;
}

static PyObject *addresses(PyObject *module, PyObject *function)
{
    (void)module;
    Py_INCREF(function); /* for good, as compiled code may call it at any time */
    fallback = function;
    return Py_BuildValue("KK", (unsigned long long)(size_t)value_in_place,
                         (unsigned long long)(size_t)value_by_python);
}

static PyObject *evaluate(PyObject *module, PyObject *const *arguments, Py_ssize_t count)
{
    (void)module;
    if (count != 8) {
        PyErr_SetString(PyExc_TypeError, "give eight arguments");
        return NULL;
    }
    double scalars[4];
    Py_buffer views[6];
    int held = 0;
    PyObject *answer = NULL;
    Job job = {.has_gamma = arguments[6] == Py_True, .is_logarithm = arguments[7] == Py_True};
    if (!(job.width = width_of(arguments[0], &views[held], 0))) {
        return NULL;
    }
    Py_ssize_t bytes = views[held].len;
    job.n = bytes / (job.width * (Py_ssize_t)sizeof(double));
    job.z = (Column){views[held++].buf, job.width};
    int width = width_of(arguments[5], &views[held], PyBUF_WRITABLE);
    if (!width) {
        goto release;
    }
    Py_ssize_t rows = bytes ? views[held].len / bytes : 1;
    job.out = views[held++].buf;
    int is_valid = width == job.width && (rows == 1 || rows == 4 || rows == 4 + job.has_gamma) &&
                   (!job.is_logarithm || (rows == 1 && width == 1));
    job.rows = (int)rows;
    for (int k = 0; k < 4; k++) {
        if (PyFloat_Check(arguments[1 + k])) {
            scalars[k] = PyFloat_AsDouble(arguments[1 + k]);
            job.given[k] = (Column){&scalars[k], 0};
            continue;
        }
        if (!(width = width_of(arguments[1 + k], &views[held], 0))) {
            goto release;
        }
        Py_ssize_t size = views[held].len / (Py_ssize_t)sizeof(double);
        job.given[k] = (Column){views[held++].buf, size != 1};
        is_valid = is_valid && width == 1 && (size == 1 || size == job.n);
    }
    if (!is_valid) {
        PyErr_SetString(PyExc_ValueError, "the arrays do not go together");
        goto release;
    }
    PyThreadState *state = job.n >= MANY ? PyEval_SaveThread() : NULL;
    Py_ssize_t unsure = run(&job);
    if (state) {
        PyEval_RestoreThread(state);
    }
    answer = PyLong_FromSsize_t(unsure);
release:
    while (held) {
        PyBuffer_Release(&views[--held]);
    }
    return answer;
}

static PyObject *invert(PyObject *module, PyObject *const *arguments, Py_ssize_t count)
{
    (void)module;
    enum { ARRAYS = 7 };
    Py_buffer views[ARRAYS];
    Column columns[ARRAYS];
    int held = 0, width = 1, is_valid = count == ARRAYS;
    while (is_valid && held < ARRAYS) {
        if (!(width = width_of(arguments[held], &views[held],
                               held == ARRAYS - 1 ? PyBUF_WRITABLE : 0))) {
            break;
        }
        int is_whole = views[held].len == views[0].len;
        columns[held] = (Column){views[held].buf, is_whole};
        is_valid =
            width == 1 && (is_whole || (views[held].len == sizeof(double) && held < ARRAYS - 1));
        held++;
    }
    PyObject *answer = NULL;
    if (is_valid && width) {
        Py_ssize_t n = views[0].len / (Py_ssize_t)sizeof(double), left = 0;
        PyThreadState *state = n >= MANY ? PyEval_SaveThread() : NULL;
        for (Py_ssize_t i = 0; i < n; i += SOME) {
            left +=
                invert_some(columns, i, n - i < SOME ? (int)(n - i) : SOME, views[ARRAYS - 1].buf);
        }
        if (state) {
            PyEval_RestoreThread(state);
        }
        answer = PyLong_FromSsize_t(left);
    } else if (width) {
        PyErr_SetString(PyExc_ValueError, "the arrays do not go together");
    }
    while (held) {
        PyBuffer_Release(&views[--held]);
    }
    return answer;
}

static PyMethodDef methods[] = {
    {"at", (PyCFunction)(void (*)(void))at, METH_FASTCALL,
     "at(z, alpha, beta, gamma, origin) gives E(z) or NaN, where origin is E(0).\n"
     "A last argument of 4 or 5 gives a tuple with the derivatives, and 0 gives log E."},
    {"addresses", addresses, METH_O,
     "addresses(fallback) gives those of value_in_place and value_by_python, for numba."},
    {"evaluate", (PyCFunction)(void (*)(void))evaluate, METH_FASTCALL,
     "evaluate(z, alpha, beta, gamma, origin, out, has_gamma, is_logarithm) fills the rows of "
     "out,\n"
     "and gives the number of points that it left as NaN."},
    {"invert", (PyCFunction)(void (*)(void))invert, METH_FASTCALL,
     "invert(y, alpha, beta, origin, scale, start, out) fills out with the z at which E is y,\n"
     "and gives the number of points that it left as NaN."},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_kernel",
                                        .m_methods = methods};

PyMODINIT_FUNC PyInit__kernel(void)
{
    const char *limit = getenv("MLPADE_KERNEL");
    const char *instructions = choose_instructions(limit ? limit : "");
    PyObject *module = PyModule_Create(&definition);
    if (module && PyModule_AddStringConstant(module, "instructions", instructions)) {
        Py_CLEAR(module);
    }
#ifdef Py_GIL_DISABLED
    if (module) { /* no call changes anything that another can see */
        PyUnstable_Module_SetGIL(module, Py_MOD_GIL_NOT_USED);
    }
#endif
    return module;
}
