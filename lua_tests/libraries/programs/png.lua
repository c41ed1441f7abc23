-- Cairo draws a picture, after its tutorial, and libpng's simplified API reads it back.
-- Needs libcairo2-dev libpng-dev.

local check = require "check"
local ffi = require "ffi"
local case, equal = check.case, check.equal

local cairo = ffi.import { "cairo.h", pkg = "cairo" }
local png = ffi.import { "png.h", pkg = "libpng" }

case("a red square on nothing", function()
  local path, surface = os.tmpname(), cairo.cairo_image_surface_create(cairo.CAIRO_FORMAT_ARGB32, 4, 2)
  local pen = cairo.cairo_create(surface)
  cairo.cairo_set_source_rgb(pen, 1, 0, 0)
  cairo.cairo_rectangle(pen, 1, 0, 2, 2)
  cairo.cairo_fill(pen)
  equal(cairo.cairo_surface_write_to_png(surface, path), cairo.CAIRO_STATUS_SUCCESS)
  cairo.cairo_destroy(pen)
  cairo.cairo_surface_destroy(surface)

  local image = png.png_image { version = png.PNG_IMAGE_VERSION }
  equal(png.png_image_begin_read_from_file(image, path), 1)
  image.format = png.PNG_FORMAT_RGBA
  check.list({ png.PNG_IMAGE_SIZE(image), png.PNG_IMAGE_ROW_STRIDE(image) }, { 32, 16 })
  local pixels = ffi.new("png_byte[?]", png.PNG_IMAGE_SIZE(image))
  check.list({ png.png_image_finish_read(image, nil, pixels, 0, nil), png.PNG_IMAGE_FAILED(image) }, { 1, 0 })
  check.list(check.elements(pixels, 8), { 0, 0, 0, 0, 255, 0, 0, 255 })
  os.remove(path)
end)
