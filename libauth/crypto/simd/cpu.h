/* What this processor can do. Internal to libauth. */
#ifndef LIBAUTH_CRYPTO_SIMD_CPU_H
#define LIBAUTH_CRYPTO_SIMD_CPU_H

#if defined(__x86_64__) && __has_include(<sys/platform/x86.h>)
#include <immintrin.h>
#include <sys/platform/x86.h>

#define HAVE_X86 1
#define CPU_HAS(feature) CPU_FEATURE_ACTIVE(feature)
#define FOR_CPU(features) __attribute__((target(features)))
#endif

#endif
