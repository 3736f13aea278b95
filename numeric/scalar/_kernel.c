/* mlpade's optional extension: the generated kernel, in a loop over points. compiled.py calls it.
 *
 * A point that is outside the kernel's range, or whose digits it cannot vouch for, gets NaN.
 * The mathematics is all in kernel.h.
 */

/* The kernel has long chains of operations, which GCC interleaves only if it is asked to. */
#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 12
#pragma GCC optimize("schedule-insns", "sched-pressure")
#endif

#define Py_LIMITED_API 0x030B0000
#include <Python.h>

#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "kernel.h"

/* The rounding error is below 1e-15 of the size of the terms, so this keeps it below 1e-13. */
static const double MOST_LOSS = 100;
/* Below this alpha or beta, squares underflow in the kernel. */
static const double LEAST_PARAMETER = 1e-100;
/* Past this |z| a derivative's factors underflow before the derivative does. */
static const double FARTHEST_SLOPE = 1e100;
/* Releasing the GIL costs about as much as two points, so a short call keeps it. */
enum { MANY = 64 };

/* An argument: one value for each point, or with a step of 0 one for all. */
typedef struct {
    const double *values;
    Py_ssize_t step;
} Column;

typedef struct {
    Column z, alpha, beta, origin;
    double *out; /* one row of n values, then three more for a gradient */
    Py_ssize_t n;
    int gradient;
} Job;

/* The plans of the three regions of z. Each is prepared when it is first needed. */
typedef struct {
    double alpha, beta;
    unsigned has_value, has_slopes;
    value_plan values[3];
    slopes_plan slopes[3];
} Plans;

INLINE const value_plan *value_plan_for(Plans *plans, int region)
{
    if (!(plans->has_value & 1u << region)) {
        value_prepare(&plans->values[region], plans->alpha, plans->beta, region);
        plans->has_value |= 1u << region;
    }
    return &plans->values[region];
}

INLINE const slopes_plan *slopes_plan_for(Plans *plans, int region)
{
    if (!(plans->has_slopes & 1u << region)) {
        slopes_prepare(&plans->slopes[region], plans->alpha, plans->beta, region);
        plans->has_slopes |= 1u << region;
    }
    return &plans->slopes[region];
}

INLINE double at(Column column, Py_ssize_t i)
{
    return column.values[i * column.step];
}

INLINE int is_served(double alpha, double beta)
{
    return alpha >= LEAST_PARAMETER && alpha <= 2 && beta >= LEAST_PARAMETER && beta <= 4;
}

INLINE int is_elementary(double alpha, double beta)
{
    return beta == 1 && (alpha == 1 || alpha == 2);
}

INLINE int is_vouched(double value, double z_slope, double size)
{
    return size <= MOST_LOSS * fabs(value) || size <= MOST_LOSS * fabs(z_slope);
}

/* Where E falls from E(0) to 0, nothing cancels. */
INLINE int falls(double z, double alpha, double beta)
{
    return alpha <= 1 && alpha <= beta && z <= 0;
}

/* There, rounding must not take a value above E(0), where the inverse is undefined. */
INLINE double capped(double value, double origin)
{
    return value > origin ? origin : value;
}

/* Point i. `value` or `slopes` may hold its results, as if it were in the usual region. */
INLINE void point(const Job *job, Py_ssize_t i, Plans *plans, double *value, double *slopes,
                  int is_known)
{
    double z = at(job->z, i), alpha = at(job->alpha, i), beta = at(job->beta, i), result;
    if (!is_served(alpha, beta) || !(fabs(z) <= (job->gradient ? FARTHEST_SLOPE : DBL_MAX))) {
        for (int row = 0; row < (job->gradient ? 4 : 1); row++) {
            job->out[row * job->n + i] = NAN;
        }
        return;
    }
    if (!job->gradient && is_elementary(alpha, beta)) {
        job->out[i] = alpha == 1 ? exp(z) : z < 0 ? cos(sqrt(-z)) : cosh(sqrt(z));
        return;
    }
    if (alpha != plans->alpha || beta != plans->beta) {
        plans->alpha = alpha, plans->beta = beta, plans->has_value = plans->has_slopes = 0;
    }
    int region = (int)region_of(-z, alpha, beta);
    int is_falling = falls(z, alpha, beta);
    is_known = is_known && region == 0;
    if (!job->gradient && !is_known) {
        value_at(value_plan_for(plans, region), -z, value);
    }
    if (!job->gradient && (is_falling || is_vouched(value[0], 0, value[1]))) {
        result = value[0];
    } else { /* next to a zero of E, the error is judged by the slope */
        if (!job->gradient || !is_known) {
            slopes_at(slopes_plan_for(plans, region), -z, slopes);
        }
        int is_sure = is_falling || is_vouched(slopes[0], z * slopes[1], slopes[4]);
        result = is_sure && isfinite(slopes[1] + slopes[2] + slopes[3]) ? slopes[0] : NAN;
    }
    double origin = at(job->origin, i);
    job->out[i] = z == 0 && !isnan(result) ? origin : is_falling ? capped(result, origin) : result;
    if (job->gradient) {
        job->out[job->n + i] = -slopes[1];
        job->out[2 * job->n + i] = slopes[2];
        job->out[3 * job->n + i] = slopes[3];
    }
}

/* Returns the number of points that were left as NaN, though their z is not. */
INLINE Py_ssize_t run(const Job *given)
{
    const Job job = *given;
    Plans plans;
    plans.alpha = plans.beta = NAN;
    Py_ssize_t unsure = 0;
    for (Py_ssize_t start = 0; start < job.n; start += BLOCK) {
        int count = job.n - start < BLOCK ? (int)(job.n - start) : BLOCK;
        double alpha = at(job.alpha, start), beta = at(job.beta, start);
        double x[BLOCK], values[BLOCK][2], slopes[BLOCK][5];
        /* If enough points share their parameters, a whole block is faster than they are singly. */
        int is_block = count > BLOCK / 2 && !job.alpha.step && !job.beta.step &&
                       is_served(alpha, beta) && (job.gradient || !is_elementary(alpha, beta));
        if (is_block) {
            if (start == 0) {
                plans.alpha = alpha, plans.beta = beta, plans.has_value = plans.has_slopes = 0;
            }
            long long ordinary = 0;
            for (int i = 0; i < BLOCK; i++) {
                x[i] = i < count ? -at(job.z, start + i) : 0;
            }
            for (int i = 0; i < BLOCK; i++) {
                x[i] = region_of(x[i], alpha, beta) == 0 ? x[i] : 0;
                ordinary += (x[i] > 0) & (x[i] <= DBL_MAX);
            }
            if (job.gradient) {
                slopes_block(slopes_plan_for(&plans, 0), x, slopes);
            } else {
                value_block(value_plan_for(&plans, 0), x, values);
            }
            /* The usual block needs none of the tests in `point`. */
            if (!job.gradient && ordinary == BLOCK && falls(-1, alpha, beta)) {
                for (int i = 0; i < BLOCK; i++) {
                    job.out[start + i] = capped(values[i][0], job.origin.values[0]);
                }
                continue;
            }
        }
        for (int i = 0; i < count; i++) {
            point(&job, start + i, &plans, values[i], slopes[i], is_block);
            unsure += isnan(job.out[start + i]) && !isnan(at(job.z, start + i));
        }
    }
    return unsure;
}

/* The same loop is compiled for each instruction set, and one is chosen on import. */
typedef Py_ssize_t (*Loop)(const Job *);

static Py_ssize_t run_plain(const Job *job)
{
    return run(job);
}

#if defined(__GNUC__) && defined(__x86_64__)
__attribute__((target("avx2,fma"))) static Py_ssize_t run_avx2(const Job *job)
{
    return run(job);
}

__attribute__((target("avx512f,avx512dq,avx512vl,fma"))) static Py_ssize_t
run_avx512(const Job *job)
{
    return run(job);
}
#endif

static Loop loop = run_plain;

/* The widest instructions that the processor has, and that `limit` allows. */
static const char *choose_loop(const char *limit)
{
#if defined(__GNUC__) && defined(__x86_64__)
    if (strcmp(limit, "plain") && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        int is_wide = strcmp(limit, "avx2") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512vl");
        loop = is_wide ? run_avx512 : run_avx2;
        return is_wide ? "AVX-512" : "AVX2";
    }
#endif
    (void)limit;
    return "plain C";
}

/* Get the memory of a contiguous array of doubles, and return their number, or -1. */
static Py_ssize_t doubles(PyObject *array, Py_buffer *view, int flags)
{
    if (PyObject_GetBuffer(array, view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | flags) < 0) {
        return -1;
    }
    if (strcmp(view->format, "d")) {
        PyBuffer_Release(view);
        PyErr_SetString(PyExc_TypeError, "the kernel takes aligned arrays of doubles");
        return -1;
    }
    return view->len / (Py_ssize_t)sizeof(double);
}

static PyObject *evaluate(PyObject *module, PyObject *const *arguments, Py_ssize_t count)
{
    double scalars[4], result;
    Py_buffer views[5];
    int held = 0;
    PyObject *answer = NULL;
    Job job = {.out = &result, .n = 1};
    Column *columns[4] = {&job.z, &job.alpha, &job.beta, &job.origin};
    (void)module;

    if (count != 4 && count != 6) {
        PyErr_SetString(PyExc_TypeError,
                        "give z, alpha, beta, origin, and perhaps out and gradient");
        return NULL;
    }
    if (count == 6) {
        Py_ssize_t size = doubles(arguments[4], &views[held], PyBUF_WRITABLE);
        if (size < 0) {
            return NULL;
        }
        job.out = views[held++].buf;
        job.gradient = arguments[5] == Py_True;
        job.n = job.gradient ? size / 4 : size;
    }
    for (int k = 0; k < 4; k++) {
        if (PyFloat_Check(arguments[k])) {
            scalars[k] = PyFloat_AsDouble(arguments[k]);
            *columns[k] = (Column){&scalars[k], 0};
            continue;
        }
        Py_ssize_t size = doubles(arguments[k], &views[held], 0);
        if (size < 0) {
            goto release;
        }
        *columns[k] = (Column){views[held++].buf, size != 1};
        if (size != 1 && size != job.n) {
            PyErr_SetString(PyExc_ValueError, "an argument has neither one value nor one a point");
            goto release;
        }
    }
    PyThreadState *state = job.n >= MANY ? PyEval_SaveThread() : NULL;
    Py_ssize_t unsure = loop(&job);
    if (state) {
        PyEval_RestoreThread(state);
    }
    answer = count == 4 ? PyFloat_FromDouble(result) : PyLong_FromSsize_t(unsure);
release:
    while (held) {
        PyBuffer_Release(&views[--held]);
    }
    return answer;
}

static PyMethodDef methods[] = {
    {"evaluate", (PyCFunction)(void (*)(void))evaluate, METH_FASTCALL,
     "evaluate(z, alpha, beta, origin) gives E(z), where origin is E(0). With `out` and "
     "`gradient`\n"
     "after those, it fills `out`, and gives the number of points that it left as NaN."},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_kernel",
                                        .m_methods = methods};

PyMODINIT_FUNC PyInit__kernel(void)
{
    const char *limit = getenv("MLPADE_KERNEL");
    PyObject *module = PyModule_Create(&definition);
    if (module &&
        PyModule_AddStringConstant(module, "instructions", choose_loop(limit ? limit : ""))) {
        Py_CLEAR(module);
    }
    return module;
}
