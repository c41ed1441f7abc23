/* The vector types. No library exports the intrinsics. */
#include <stdint.h>

typedef float float32_t;
typedef double float64_t;

#define __VECTORS(element, half, whole) \
  typedef element##_t element##x##half##_t __attribute__((__vector_size__(8))); \
  typedef element##_t element##x##whole##_t __attribute__((__vector_size__(16)));
__VECTORS(int8, 8, 16)
__VECTORS(int16, 4, 8)
__VECTORS(int32, 2, 4)
__VECTORS(int64, 1, 2)
__VECTORS(uint8, 8, 16)
__VECTORS(uint16, 4, 8)
__VECTORS(uint32, 2, 4)
__VECTORS(uint64, 1, 2)
__VECTORS(float32, 2, 4)
__VECTORS(float64, 1, 2)
#undef __VECTORS
