/* For functions whose loops are to be compiled afresh for each constant argument. */
#ifndef GG_INTERIOR_INLINE_H
#define GG_INTERIOR_INLINE_H

#ifdef __GNUC__
#define SPECIALISED static inline __attribute__((always_inline))
#else
#define SPECIALISED static inline
#endif

/* Before a loop whose iterations touch different memory. */
#if defined(__clang__)
#define INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#elif defined(__GNUC__)
#define INDEPENDENT _Pragma("GCC ivdep")
#else
#define INDEPENDENT
#endif

#endif
