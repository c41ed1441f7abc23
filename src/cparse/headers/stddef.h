/* ptrdiff_t, size_t and wchar_t are predefined. A C library asks for single items with __need_*, and gets them all. */
#ifdef __need_wint_t
typedef __WINT_TYPE__ wint_t;
#endif
#undef __need_NULL
#undef __need_ptrdiff_t
#undef __need_size_t
#undef __need_wchar_t
#undef __need_wint_t
#undef NULL
#define NULL ((void *)0)

#ifndef _STDDEF_H
#define _STDDEF_H
#if defined __MINGW32__ && __has_include_next(<stddef.h>)
#include_next <stddef.h>
#endif
#ifdef __linux__
/* glibc's <glob.h> tests for it. */
#define __size_t
#endif
#undef offsetof
#define offsetof(type, member) __builtin_offsetof(type, member)
typedef struct {
  long long __integer __attribute__((__aligned__(__alignof__(long long))));
  long double __real;
#ifdef __i386__
  __float128 __quad;
#endif
} max_align_t;
#endif
