-- Draws a bar chart of times, each relative to a baseline.

local LABELS, PLOT, BAR, GAP, TOP = 150, 540, 7, 8, 58
local LARGEST = 3
local COLOURS = { "#c2410c", "#64748b", "#cbd5e1" }

---@class ChartRow
---@field name string
---@field ratios number[] One for each series.

---@param title string
---@param series string[]
---@param rows ChartRow[]
---@return string svg
return function(title, series, rows)
  local parts = {}
  local function add(format, ...) parts[#parts + 1] = format:format(...) end
  local function x_of(ratio) return LABELS + math.min(ratio, LARGEST) / LARGEST * PLOT end
  local pitch = #series * BAR + GAP
  local width, bottom = LABELS + PLOT + 40, TOP + #rows * pitch

  add('<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %d" width="%d" font-family="sans-serif" font-size="12">',
    width, bottom + 24, width)
  add('<rect width="100%%" height="100%%" fill="white"/><text x="10" y="20" font-weight="bold">%s</text>', title)
  for index, name in ipairs(series) do
    local x = LABELS + (index - 1) * 150
    add('<rect x="%d" y="32" width="10" height="10" fill="%s"/><text x="%d" y="41">%s</text>',
      x, COLOURS[index], x + 15, name)
  end
  for ratio = 0, LARGEST, 0.5 do
    add('<path d="M%.1f %dV%d" stroke="%s"/>', x_of(ratio), TOP - 4, bottom, ratio == 1 and "black" or "#e2e8f0")
    add('<text x="%.1f" y="%d" text-anchor="middle">%g</text>', x_of(ratio), bottom + 15, ratio)
  end
  for position, row in ipairs(rows) do
    local y = TOP + (position - 1) * pitch
    add('<text x="%d" y="%d" text-anchor="end">%s</text>', LABELS - 8, y + 15, row.name)
    for index, ratio in ipairs(row.ratios) do
      local top = y + (index - 1) * BAR
      add('<rect x="%d" y="%d" width="%.1f" height="%d" fill="%s"/>',
        LABELS, top, x_of(ratio) - LABELS, BAR - 1, COLOURS[index])
      if ratio > LARGEST then
        add('<text x="%.1f" y="%d" font-size="9">%.1f</text>', x_of(ratio) + 3, top + BAR, ratio)
      end
    end
  end
  add "</svg>\n"
  return table.concat(parts, "\n")
end
