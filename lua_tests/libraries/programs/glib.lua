-- GLib and GObject, after their reference manuals: containers, values, signals and the main loop.
-- Needs libglib2.0-dev.

local check = require "check"
local ffi = require "ffi"
local case, equal = check.case, check.equal

local G = ffi.import { "gio/gio.h", pkg = "gio-2.0" }

case("strings", function()
  local text = G.g_string_new "pi"
  G.g_string_append_c(text, ("="):byte())
  G.g_string_append_printf(text, "%.2f, %d", 3.14159, -7)
  equal(ffi.string(ffi.gc(G.g_string_free(text, G.FALSE), G.g_free)), "pi=3.14, -7")
  check.list({ G.g_ascii_isdigit(("7"):byte()), G.CLAMP(15, 0, 10), G.GUINT16_SWAP_LE_BE(0x1234) }, { 1, 10, 0x3412 })
end)

case("arrays, lists and hash tables", function()
  local int = ffi.typeof "int"
  local array = G.g_array_new(G.FALSE, G.FALSE, ffi.sizeof(int))
  for number = 1, 3 do G.g_array_append_val(array, int(number * number)) end
  equal(G.g_array_index(array, int, 2), 9)
  G.g_array_unref(array)
  equal(ffi.gc(G.g_new0(int, 4), G.g_free)[3], 0)

  local list = G.g_list_append(G.g_list_append(nil, G.GINT_TO_POINTER(1)), G.GINT_TO_POINTER(2))
  equal(G.GPOINTER_TO_INT(G.g_list_next(list).data), 2)
  G.g_list_free(list)

  local ages = G.g_hash_table_new_full(G.g_str_hash, G.g_str_equal, G.g_free, nil)
  G.g_hash_table_insert(ages, G.g_strdup "Lua", G.GINT_TO_POINTER(1993))
  equal(G.GPOINTER_TO_INT(G.g_hash_table_lookup(ages, "Lua")), 1993)
  G.g_hash_table_destroy(ages)
end)

case("values and variants", function()
  local value = ffi.new(G.GValue, G.G_VALUE_INIT)
  G.g_value_set_int(G.g_value_init(value, G.G_TYPE_INT), 42)
  check.list({ G.G_VALUE_HOLDS_INT(value), G.G_VALUE_HOLDS_STRING(value), ffi.string(G.G_VALUE_TYPE_NAME(value)) }, { 1, 0, "gint" })
  local variant = ffi.gc(G.g_variant_new("(sid)", "a", 5, 0.5), G.g_variant_unref)
  equal(ffi.string(ffi.gc(G.g_variant_print(variant, G.FALSE), G.g_free)), "('a', 5, 0.5)")
end)

case("an object, its casts and a signal", function()
  local object, heard = G.g_object_new(G.G_TYPE_CANCELLABLE, nil), nil
  check.list({ G.G_IS_OBJECT(object), G.G_IS_FILE(object), ffi.string(G.G_OBJECT_TYPE_NAME(object)) }, { 1, 0, "GCancellable" })
  local note = ffi.handle { "heard" }
  local handler = ffi.cast("void (*)(void *, void *)", function(_, data) heard = ffi.fromhandle(data)[1] end)
  G.g_signal_connect(object, "cancelled", G.G_CALLBACK(handler), note)
  G.g_cancellable_cancel(G.G_CANCELLABLE(object))
  equal(heard, ffi.fromhandle(note)[1])
  local holder = ffi.new("void *[1]", object)
  G.g_clear_object(holder)
  equal(holder[0], nil)
end)

case("the main loop", function()
  local loop, ticks = G.g_main_loop_new(nil, G.FALSE), 0
  G.g_timeout_add(1, function()
    ticks = ticks + 1
    if ticks < 3 then return G.G_SOURCE_CONTINUE end
    G.g_main_loop_quit(loop)
    return G.G_SOURCE_REMOVE
  end, nil)
  G.g_main_loop_run(loop)
  G.g_main_loop_unref(loop)
  equal(ticks, 3)
end)
