-- libxml2, after its examples: a tree, and XPath.
-- Needs libxml2-dev.

local check = require "check"
local ffi = require "ffi"
local case = check.case

local xml = ffi.import { "libxml/parser.h", "libxml/xpath.h", pkg = "libxml-2.0" }

case("XPath finds nodes, whose text xmlFree releases", function()
  local source = "<shelf><book year='1978'>C</book><book year='2003'>Lua</book></shelf>"
  local document = xml.xmlReadMemory(source, #source, "shelf.xml", nil, xml.XML_PARSE_NONET)
  local context = xml.xmlXPathNewContext(document)
  local result = xml.xmlXPathEvalExpression("//book[@year > 2000]", context)
  check.list({ xml.xmlXPathNodeSetIsEmpty(result.nodesetval), xml.xmlXPathNodeSetGetLength(result.nodesetval) }, { 0, 1 })
  local node = xml.xmlXPathNodeSetItem(result.nodesetval, 0)
  local text = xml.xmlNodeGetContent(node)
  check.list({ ffi.string(text), node.type, node.xmlChildrenNode.type }, { "Lua", xml.XML_ELEMENT_NODE, xml.XML_TEXT_NODE })
  xml.xmlFree(text)
  xml.xmlXPathFreeObject(result)
  xml.xmlXPathFreeContext(context)
  xml.xmlFreeDoc(document)
end)
