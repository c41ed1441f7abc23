-- cglm, after its documentation: it is all inline functions, and its matrices use the processor's intrinsics.
-- Needs libcglm-dev.

local check = require "check"
local ffi = require "ffi"
local case, equal = check.case, check.equal

local function moved_and_scaled(glm)
  local move, scale, both, point = glm.mat4(), glm.mat4(), glm.mat4(), glm.vec4(1, 2, 3, 1)
  glm.glm_translate_make(move, glm.vec3(10, 20, 30))
  glm.glm_scale_make(scale, glm.vec3(2, 4, 8))
  glm.glm_mat4_mul(move, scale, both)
  glm.glm_mat4_mulv(both, point, point)
  return check.elements(point, 4), glm.glm_mat4_det(both)
end

case("what is plain C needs no compiler", function()
  local glm = ffi.import "cglm/cglm.h"
  local normal = glm.vec3()
  glm.glm_vec3_cross(glm.GLM_XUP, glm.GLM_YUP, normal)
  check.list(check.elements(normal, 3), { 0, 0, 1 })
  equal(glm.glm_vec3_norm(glm.vec3(2, 3, 6)), 7)
end)

case("its SSE code is refused, and runs once it is compiled", function()
  if ffi.arch ~= "x64" then check.skip "the intrinsics are those of x86-64" end
  check.matches(check.raises("intrinsic", moved_and_scaled, ffi.import "cglm/cglm.h"), "compile = true")
  local glm = ffi.import { "cglm/cglm.h", compile = true }
  local point, determinant = moved_and_scaled(glm)
  check.list(point, { 12, 28, 54, 1 })
  equal(determinant, 64)
  local product = glm.mat4()
  glm.glm_mat4_mul_sse2(glm.GLM_MAT4_IDENTITY, glm.GLM_MAT4_IDENTITY, product)
  equal(glm.glm_mat4_trace(product), 4)
end)
