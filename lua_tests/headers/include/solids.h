#include "shapes.h"
#ifndef SHAPES_3D
#error define SHAPES_3D first
#endif
