#ifdef __linux__
#define _DEFAULT_SOURCE
#include <sys/mman.h>
#endif

#include "common.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

void gg_trace(const gg_watch *watch, const char *format, ...) {
    char line[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    watch->trace(line);
}

/* On large arrays, first-touch page faults cost more than the arithmetic. */
static void prefer_huge_pages(void *data, size_t bytes) {
#ifdef MADV_HUGEPAGE
    const size_t page = 4096, skip = (page - (uintptr_t)data % page) % page;
    if (data && bytes >= (size_t)1 << 22) madvise((char *)data + skip, bytes - skip, MADV_HUGEPAGE);
#else
    (void)data, (void)bytes;
#endif
}

static int fits(int64_t count, size_t size) {
    return count >= 0 && (uint64_t)count <= PTRDIFF_MAX / 2 / size;
}

void *gg_allocate(int64_t count, size_t size) {
    if (!fits(count, size)) return NULL;
    const size_t bytes = (size_t)gg_imax(count, 1) * size;
    void *data = malloc(bytes);
    prefer_huge_pages(data, bytes);
    return data;
}

gg_error gg_reserve(gg_buffer *buffer, int64_t count, size_t size) {
    if (!fits(count, size)) return GG_NO_MEMORY;
    size_t bytes = (size_t)gg_imax(count, 1) * size;
    if (bytes <= buffer->bytes) return GG_OK;
    if (bytes < buffer->bytes + buffer->bytes / 2) bytes = buffer->bytes + buffer->bytes / 2;
    void *data = realloc(buffer->data, bytes);
    if (!data) return GG_NO_MEMORY;
    prefer_huge_pages(data, bytes);
    *buffer = (gg_buffer){data, bytes};
    return GG_OK;
}

gg_simd gg_best_simd(void) {
#ifdef GG_X86_DISPATCH
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return __builtin_cpu_supports("avx512f") ? GG_AVX512 : GG_AVX2;
#endif
    return GG_PORTABLE;
}
