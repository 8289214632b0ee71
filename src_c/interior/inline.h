/* Hints to the compiler for this folder's loops. */
#ifndef GG_INTERIOR_INLINE_H
#define GG_INTERIOR_INLINE_H

#include "base/vectorised.h"

/* Before a loop whose iterations touch different memory. */
#if defined(__clang__)
#define INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#elif defined(__GNUC__)
#define INDEPENDENT _Pragma("GCC ivdep")
#else
#define INDEPENDENT
#endif

#endif
