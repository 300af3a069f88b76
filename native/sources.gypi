{
  "sources": [
    "addon/addon.cc",
    "addon/copies.cc",
    "addon/links.cc",
    "addon/old_linux.cc",
    "addon/pin.cc",
    "addon/scratch.cc",
    "addon/tables.cc",
    "addon/vigil.cc",
    "core/hash.cc",
    "core/link.cc",
    "core/lru_table.cc",
    "core/registry.cc",
    "core/shared_cache.cc",
    "core/shared_table.cc",
    "core/wait_edge.cc"
  ],
  "defines": ["NAPI_VERSION=8", "NODE_ADDON_API_DISABLE_CPP_EXCEPTIONS", "NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS"]
}
