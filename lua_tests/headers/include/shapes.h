/* A small library's header, for lua_tests/headers/preprocessor.lua. */
#ifndef SHAPES_H
#define SHAPES_H

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SHAPES_API
#define SHAPES_NAME "shapes"
#define SHAPE_CORNERS 4
#define SHAPE_AREA(s) \
  ((s).sides[0] * (s).sides[1])

enum shape_kind { SHAPE_CIRCLE, SHAPE_SQUARE };

typedef struct shape {
  enum shape_kind kind; // Decides how many sides count.
  float sides[SHAPE_CORNERS];
} shape;

SHAPES_API bool shape_is_empty(const shape *);

#ifdef __cplusplus
}
#endif
#endif
