/* What every kernel shares: outcomes of a call, interruption, tracing and memory.
 *
 * Invariants are stated with assert, which is on in the sanitized build alone. */
#ifndef GG_BASE_COMMON_H
#define GG_BASE_COMMON_H

#include <assert.h>
#include <stddef.h>
#include <stdint.h>

#define GG_MAX_ORDER 10

/* Errors of a call. How well a solve went is reported apart, in its result. */
typedef enum { GG_OK = 0, GG_NO_MEMORY = 1, GG_INTERRUPTED = 2 } gg_error;

#define GG_TRY(call)                       \
    do {                                   \
        const gg_error error_ = (call);    \
        if (error_) return error_;         \
    } while (0)

/* Long kernels report their work here, and stop when `poll` returns nonzero. */
typedef struct {
    int (*poll)(void);
    void (*trace)(const char *line); /* NULL unless each step is to be reported */
    int64_t work;
} gg_watch;

/* Reports one step of a solve, formatted as by printf. Untraced, it evaluates no argument. */
#define GG_TRACE(watch, ...) ((watch)->trace ? gg_trace(watch, __VA_ARGS__) : (void)0)

#ifdef __GNUC__
__attribute__((format(printf, 2, 3)))
#endif
void gg_trace(const gg_watch *watch, const char *format, ...);

/* A unit of work is roughly ten nanoseconds, so polls are some 40 ms apart. */
static inline gg_error gg_tick(gg_watch *watch, int64_t work) {
    watch->work += work;
    if (watch->work < (1 << 22)) return GG_OK;
    watch->work = 0;
    return watch->poll && watch->poll() ? GG_INTERRUPTED : GG_OK;
}

/* The box [lower, upper] of the dual variable. The penalty on a row t of D beta is upper * t for
 * t > 0 and lower * t for t < 0, so plain trend filtering has [-lambda, lambda].
 * lower <= 0 <= upper, and an infinite bound forbids that sign. */
typedef struct {
    double lower, upper;
} gg_box;

/* Uninitialised memory for `count` items, to be released by free(); NULL on failure or overflow. */
void *gg_allocate(int64_t count, size_t size);

/* Memory that grows on demand and is kept between calls. Zero-initialise it; free(data) ends it. */
typedef struct {
    void *data;
    size_t bytes;
} gg_buffer;

/* Makes room for `count` items, keeping the contents. On failure the buffer is unchanged. */
gg_error gg_reserve(gg_buffer *buffer, int64_t count, size_t size);

/* The vector instructions that a kernel may use. */
typedef enum { GG_PORTABLE = 0, GG_AVX2 = 1, GG_AVX512 = 2 } gg_simd;

gg_simd gg_best_simd(void);

static inline int64_t gg_imin(int64_t a, int64_t b) { return a < b ? a : b; }
static inline int64_t gg_imax(int64_t a, int64_t b) { return a > b ? a : b; }

/* Single instructions, unlike fmin and fmax. A NaN in `b` comes through. */
static inline double gg_min(double a, double b) { return a < b ? a : b; }
static inline double gg_max(double a, double b) { return a > b ? a : b; }

static inline double gg_factorial(int k) {
    double product = 1;
    for (int i = 2; i <= k; i++) product *= i;
    return product;
}

#endif
